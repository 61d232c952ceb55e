"""How few participants would have to be removed to overturn a `biased` verdict."""

from bisect import bisect_left

from biad_detector.detector import Detector, Record
from biad_detector.report import Overturn


def overturn(record: Record | None) -> Overturn | None:
    """A greedy bound: remove those who added most to the evidence, and replay to be sure."""
    if record is None:
        return None

    def overturned(count: int) -> bool:
        detector = Detector(record.settings, effective_items=record.effective_items)
        for round_ in record.rounds:
            detector.update(*round_.without(record.most_to_blame[:count]))
            if detector.verdict() == "biased":
                return False
        return True

    # Doubling first finds a small group even where removing a larger one would not do.
    enough = 1
    while not overturned(enough):
        enough *= 2
    enough = min(enough, len(record.most_to_blame))
    return Overturn(bisect_left(range(enough), True, lo=enough // 2, key=overturned))
