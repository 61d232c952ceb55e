"""Turns a Parquet file into delimited text."""

import io
import subprocess
import sys
from collections.abc import Iterator

import polars as pl

from biad_reader.errors import ReadError
from biad_reader.limits import MAX_CELLS, MAX_COLUMNS, MAX_LINES, MIB, max_unpacked
from biad_reader.text import Source, Text

_BATCH_CELLS = 50_000
_REFUSED = 3
_DAMAGED = "The Parquet file is damaged or cut short. Copy it again, or save it as CSV."


def is_parquet(source: Source) -> bool:
    return source.read(5) == b"PAR1\x15"  # A page's header follows the mark, as no name would.


def from_parquet(source: Source) -> Text:
    """In a process of its own, because a damaged file can make polars panic or abort."""
    command = [sys.executable, "-P", "-m", __name__]
    try:
        done = subprocess.run(command, input=source.read(), capture_output=True, timeout=600)
    except subprocess.TimeoutExpired:
        raise ReadError(_DAMAGED) from None
    if done.returncode:
        raise ReadError(done.stdout.decode() if done.returncode == _REFUSED else _DAMAGED)
    return Text(
        Source(done.stdout),
        format="Parquet",
        separator=",",
        place=lambda line: f"row {line - 1:,}",
    )


def _as_csv(data: bytes) -> memoryview:
    text = io.BytesIO()
    limit = max_unpacked(10 * len(data))  # Columns pack far better than lines.
    frame = pl.scan_parquet(io.BytesIO(data))
    cells = [
        cell.alias(name)
        for top, kind in frame.collect_schema().items()
        for name, cell in _cells(top, pl.selectors.by_name(top).as_expr(), kind)
    ]
    rows = frame.select(pl.len()).collect().item()
    if rows > MAX_LINES or len(cells) > MAX_COLUMNS or rows * len(cells) > MAX_CELLS:
        raise ReadError(
            f"The file is over the limit of {MAX_LINES:,} rows, {MAX_COLUMNS:,} columns or "
            f"{MAX_CELLS:,} cells. Split it."
        )
    frame = frame.select(cells)
    frame.clear().collect().write_csv(text)
    for batch in frame.collect_batches(chunk_size=_BATCH_CELLS // len(cells)):
        # A repeated text is stored once, so its size is counted before it is written out.
        sizes = batch.select(pl.all().str.len_bytes().cast(pl.Int64).sum()).row(0)
        if text.tell() + sum(sizes) > limit:
            raise ReadError(
                f"The file unpacks to more than the limit of {limit // MIB:,} MiB. "
                "Save it as CSV if you trust it."
            )
        one_line = pl.all().str.replace_all(r"[\r\n]", " ")  # So that lines count rows.
        batch.select(one_line).write_csv(text, include_header=False)
    return text.getbuffer()


def _cells(name: str, column: pl.Expr, kind: pl.DataType) -> Iterator[tuple[str, pl.Expr]]:
    """Inner fields are named by their path, as in JSON."""
    name = " ".join(name.splitlines())
    if isinstance(kind, pl.Struct):
        for n, field in enumerate(kind.fields):
            yield from _cells(f"{name}.{field.name}", column.struct[n], field.dtype)  # type: ignore[arg-type]
    elif kind.is_nested():
        yield name, pl.when(column.is_not_null()).then(pl.lit("(several values)"))
    elif kind == pl.Binary:
        yield name, column.bin.encode("hex")
    elif kind == pl.Duration:
        yield name, column.dt.total_microseconds().truediv(1e6).cast(pl.String)
    else:
        yield name, column.cast(pl.String)


if __name__ == "__main__":
    try:
        sys.stdout.buffer.write(_as_csv(sys.stdin.buffer.read()))
    except ReadError as error:
        sys.stdout.write(str(error))
        sys.exit(_REFUSED)
