"""How the studies turn outcomes into tables and plots."""

import msgspec
from msgspec.structs import replace

from biad_cli.reproduce import error_rates, paper, plan_table
from biad_cli.reproduce.experiments import EXPERIMENTS
from biad_detector import planning
from biad_detector.simulation import Outcome


def told(fires):
    """In place of the simulator, so that a table's every figure is known."""

    def outcome(s):
        return Outcome(*fires(s), 6, 5.0 if s.bias else 7.0 - 8 * s.exploration, 0.7, 0.1, 0.1)

    return lambda trials, truth: {trial: outcome(trial.scenario) for trial in trials}


def test_the_papers_claims_are_read_from_the_right_runs(tmp_path, monkeypatch):
    def fires(s):
        return None, (9 if s.bias and s.ads < 25 else None), (15 if s.bias else 40)

    monkeypatch.setattr(paper, "measure", told(fires))
    text = paper.run(tmp_path, None, quick=True)
    never, always = "0.0 % (0.0–49.0)", "100.0 % (51.0–100.0)"
    assert f"| No false alarms | D1, L2 + A1 | practical | {never} | {never} |" in text
    assert f"by round 8 | D1, L2 + A1 | practical | {never} | {always} |" in text
    assert f"by round 15 | D1, L2 + A1 | strict | {never} | {never} |" in text
    assert f"25 are found | D1, L1 + A1 | practical | {never} | {always} |" in text
    assert f"0.2 | D1, L1 + A1 | average test | {always} | {never} |" in text
    assert "| Approximate p(t) | 0.7 | 2.7 | 43.7 | 157.5 | 1,235.8 |" in text
    drawn = {path.stem for path in tmp_path.glob("*.png")}
    assert drawn == {experiment.name for experiment in EXPERIMENTS} | {"cut-off", "expected"}


def test_error_rates_keep_honest_and_biased_sites_apart(tmp_path, monkeypatch):
    def fires(s):
        return (12 if s.bias >= 0.2 or s.participants == 600 else None), None, None

    monkeypatch.setattr(error_rates, "measure", told(fires))
    text = error_rates.run(tmp_path, None, quick=False)
    assert "| All | 640 | 0.0 % (0.0–0.6) | 0.0 % (0.0–0.6) | 100.0 % (99.4–100.0) |" in text
    assert "| All | 100 | 512 | 75.0 % (71.1–78.6) | 12 |" in text
    assert "| 0.1 | 0 of 32 | 0 of 32 | 0 of 32 | 0 of 32 |" in text


def test_a_rebuilt_plan_table_has_the_shape_of_the_shipped_one(tmp_path, monkeypatch):
    monkeypatch.setattr(plan_table, "measure", told(lambda s: (30, None, None)))
    plan_table.run(tmp_path, None, quick=False)
    fresh = msgspec.json.decode((tmp_path / "plan.json").read_bytes(), type=planning.PlanTable)
    shipped = planning._table()
    found = [shipped.runs * (last >= 30) for last in shipped.rounds]
    assert fresh == replace(shipped, cells=[replace(c, found=found) for c in shipped.cells])


def test_ratings_too_few_for_a_study_are_refused(biad, tmp_path):
    (tmp_path / "stars.csv").write_text("user,item,rating\n1,1,1\n1,2,5\n2,1,3\n")
    done = biad("reproduce", "--quick", "--ratings", "stars.csv")
    assert done.returncode == 2
    assert "too few" in done.stderr
