# Untested: see docs/hosting.md.
FROM python:3.12-slim
COPY . /source
RUN pip install --no-cache-dir /source \
    && useradd --system biad \
    && install --directory --owner biad --mode 700 /data
USER biad
ENV BIAD_DATA_DIR=/data
VOLUME /data
EXPOSE 8765
HEALTHCHECK CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8765/health')"]
ENTRYPOINT ["biad"]
CMD ["serve", "--host", "0.0.0.0"]
