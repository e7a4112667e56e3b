"""A wheel carries all that the product needs."""

import subprocess
import zipfile

from tests.support import BIN, ROOT, clean_environment

RUN_FROM_WHEEL = """
import sys, pipeline.cli.main, pipeline.core.resources as resources
assert resources.shipped_folder("sql").is_relative_to(sys.argv.pop())
assert (resources.shipped_folder("dags") / "quarterly_closing.py").is_file()
pipeline.cli.main.main()
"""


def test_the_demo_runs_from_a_wheel(tmp_path):
    build = [BIN / "python", "-m", "hatchling", "build", "--target", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)

    result = subprocess.run(
        [BIN / "python", "-c", RUN_FROM_WHEEL, "demo", site],
        cwd=site,
        env=clean_environment(RESERVING_HOME=tmp_path / "home"),
        capture_output=True,
        text=True,
    )

    assert result.returncode == 0, result.stderr
    assert "336,510,981" in result.stdout
