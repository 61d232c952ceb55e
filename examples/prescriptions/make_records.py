"""Writes the made-up prescription records of two clinics. No patient or drug in them is real.

Both clinics choose drugs in proportion to how common they are, and common drugs help more often.
The biased clinic replaces one prescription in eight with one of three drugs that rarely help.
"""

import csv
import random
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import accumulate

PATIENTS = 200
VISITS = 25
DRUGS = [f"Drug {number:04}" for number in range(1, 2001)]
COMMONNESS = list(accumulate(1 / (rank + 5) for rank in range(len(DRUGS))))
HELPS = {drug: 0.4 + 0.35 / (1 + rank / 200) for rank, drug in enumerate(DRUGS)}
PUSHED = {"Drug 0777": 0.15, "Drug 1234": 0.15, "Drug 1500": 0.15}


def records(*, biased: bool, seed: int = 1) -> Iterator[tuple[str, str, str, str]]:
    chance = random.Random(seed)
    helps = HELPS | PUSHED
    for patient in range(1, PATIENTS + 1):
        day = date(2020, 1, 1)
        for _ in range(VISITS):
            day += timedelta(days=chance.randint(14, 90))
            if biased and chance.random() < 1 / 8:
                drug = chance.choice(list(PUSHED))
            else:
                (drug,) = chance.choices(DRUGS, cum_weights=COMMONNESS)
            helped = "yes" if chance.random() < helps[drug] else "no"
            followed_up = chance.random() < 0.95
            yield f"P{patient:03}", day.isoformat(), drug, helped if followed_up else ""


if __name__ == "__main__":
    for clinic in ("honest", "biased"):
        with open(f"{clinic}-clinic.csv", "w", newline="") as file:
            rows = records(biased=clinic == "biased")
            csv.writer(file).writerows([("patient", "date", "drug", "helped"), *rows])
        print(f"Wrote {file.name}")
