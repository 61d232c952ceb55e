import os
import shutil

from tests.sdk.environments import ROOT, environment, run


def test_otrees_own_bots_fill_an_audit(server, tmp_path):
    project = shutil.copytree(
        ROOT / "examples/otree", tmp_path / "project", ignore=shutil.ignore_patterns(".venv")
    )
    python = environment(tmp_path / "venv", "-r", project / "requirements.txt", ROOT / "sdk")
    made = server.create(panel_size=6, rule="comparison")
    env = {**os.environ, "BIAD_DSN": made["dsn"]}
    run(python.with_name("otree"), "test", "recommendations", cwd=project, env=env)

    report = server.report(made["audit"])
    # Six bots see eight films, are dealt five and dislike two; one lets a dislike's page time out.
    assert (report["participants"], report["ratings"], report["dislikes"]) == (6, 29, 11)
    assert report["collection"]["impressions"] == 48
    assert (report["comparison"]["decks"], report["decided_by"]) == (6, "comparison")
    named = {one["id"] for one in report["comparison"]["most_shown"] if one["kind"] == "provider"}
    assert named == {"Northlight", "Kestrel Pictures", "Tin Roof Films"}
