"""Prometheus metrics of one aggregator process. No label names an audit or a participant."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.requests = Counter(
            "biad_requests", "Requests answered.", ["route", "status"], registry=registry
        )
        self.request_seconds = Histogram(
            "biad_request_seconds", "Time to answer a request.", ["route"], registry=registry
        )
        self.events = Counter(
            "biad_events", "Events stored, repeated or refused.", ["outcome"], registry=registry
        )
        self.rounds_folded = Counter(
            "biad_rounds_folded", "Rounds tested, replays included.", registry=registry
        )
        self.fold_seconds = Histogram(
            "biad_fold_seconds", "Time to read and test newly closed rounds.", registry=registry
        )
        self.audits = Gauge("biad_audits", "Audits held in memory.", registry=registry)
        self.erasures_pending = Gauge(
            "biad_erasures_pending",
            "Audits with erased data that Redis's files may still hold.",
            registry=registry,
        )
        self.redis_up = Gauge("biad_redis_up", "1 if Redis would take a batch.", registry=registry)
