"""The store's figures as Prometheus metrics. No label names a tenant or holds a caller's text.

A counter of faults is there at 0 beforehand, or Prometheus's `increase()` would miss the first.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import get_args

from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)

from workers.store.connection.capacity import Memory
from workers.store.jobs.record import FAILURE_CODES, JobStatus
from workers.store.monitoring.metrics import Figures, IgnoredCause


@dataclass(frozen=True, slots=True)
class Exposition:
    figures: Figures
    memory: Memory

    def collect(self) -> Iterator[Metric]:
        figures = self.figures
        totals, measures = figures.totals, figures.measures
        for name, meaning, value in (
            ("qcs_queue_depth", "Jobs that wait for a worker.", totals.get("queued", 0)),
            ("qcs_queue_age_seconds", "Age of the oldest of them.", figures.queue_age_ms / 1000),
            ("qcs_jobs_running", "Jobs that workers hold.", totals.get("running", 0)),
            ("qcs_workers", "Decoding processes that are alive.", figures.workers),
        ):
            yield GaugeMetricFamily(name, meaning, value)
        if used := self.memory.used:
            yield GaugeMetricFamily("qcs_store_used_bytes", "Memory that the store uses.", used)
        if limit := self.memory.limit:
            yield GaugeMetricFamily("qcs_store_limit_bytes", "The most that it may use.", limit)

        sensors = GaugeMetricFamily("qcs_sensors", "Sensors in each state.", labels=["state"])
        for state, count in sorted(figures.sensors.items()):
            sensors.add_metric([state], count)
        yield sensors

        outcomes = CounterMetricFamily("qcs_jobs", "Jobs that ended.", labels=["outcome"])
        for status in (JobStatus.SUCCEEDED, JobStatus.FAILED, JobStatus.CANCELED):
            outcomes.add_metric([status.value], totals.get(status, 0))
        yield outcomes

        failures = CounterMetricFamily("qcs_job_failures", "Failed jobs.", labels=["code"])
        for code in FAILURE_CODES:
            failures.add_metric([code], measures.get(f"failed:{code}", 0))
        yield failures

        ignored = CounterMetricFamily(
            "qcs_uplinks_ignored", "LoRaWAN uplinks that became no job.", labels=["cause"]
        )
        for cause in get_args(IgnoredCause):
            ignored.add_metric([cause], measures.get(f"ignored:{cause}", 0))
        yield ignored

        retries = totals.get("retries", 0)
        yield CounterMetricFamily("qcs_job_retries", "Jobs requeued after a worker died.", retries)
        yield CounterMetricFamily("qcs_frames", "Frames recovered.", measures.get("frames", 0))
        yield self._histogram("wait", "From acceptance to the attempt that succeeded.")
        yield self._histogram("solve", "From the start of that attempt to the stored result.")

        requests = CounterMetricFamily(
            "qcs_http_requests", "Requests answered.", labels=["operation", "status"]
        )
        operations = {"none", *(field.rsplit(" ", 1)[0] for field in figures.requests)}
        faults = {f"{operation} {status}": 0 for operation in operations for status in (500, 503)}
        for field, count in sorted((faults | figures.requests).items()):
            requests.add_metric(field.rsplit(" ", 1), count)
        yield requests

    def _histogram(self, name: str, meaning: str) -> Metric:
        measures, bounds = self.figures.measures, self.figures.buckets_ms
        counts = accumulate(measures.get(f"{name}:{bound}", 0) for bound in [*bounds, "inf"])
        labels = [*(str(bound / 1000) for bound in bounds), "+Inf"]
        return HistogramMetricFamily(
            f"qcs_{name}_seconds",
            meaning,
            buckets=list(zip(labels, counts, strict=True)),
            sum_value=measures.get(f"{name}:sum", 0) / 1000,
        )
