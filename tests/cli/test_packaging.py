"""A wheel carries all that the product needs."""

import shutil
import subprocess
import tempfile
import zipfile

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient

from tests.api.test_manual import examples_in
from tests.support import BIN, PUBLISHED, ROOT, clean_environment

RUN_FROM_WHEEL = """
import sys, pipeline.cli.main, pipeline.core.resources as resources
assert resources.shipped_folder("sql").is_relative_to(sys.argv.pop())
assert (resources.shipped_folder("dags") / "quarterly_closing.py").is_file()
pipeline.cli.main.main()
"""


LEFT_OPEN = """
left_open = pipeline.connect()
print(pipeline.__file__, len(left_open.view("runs")))
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [BIN / "python", "-m", "hatchling", "build", "--target", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    return folder / "site"


def test_the_demo_runs_from_a_wheel(site, tmp_path):
    result = subprocess.run(
        [BIN / "python", "-c", RUN_FROM_WHEEL, "demo", site],
        cwd=site,
        env=clean_environment(RESERVING_HOME=tmp_path / "home"),
        capture_output=True,
        text=True,
    )

    assert result.returncode == 0, result.stderr
    assert "336,510,981" in result.stdout


def test_notebooks_run_from_a_wheel(site, tmp_path):
    """In one kernel: the README's five lines, the example, and a connection that is left open."""
    (five_lines,) = examples_in("README.md")
    notebook = nbformat.read(ROOT / "examples" / "reserving.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    first, last = map(nbformat.v4.new_code_cell, (five_lines, LEFT_OPEN))
    notebook.cells = [first, *notebook.cells, last]
    shutil.copytree(PUBLISHED, tmp_path / PUBLISHED.relative_to(ROOT))
    variables = clean_environment(
        PYTHONPATH=site, RESERVING_HOME=tmp_path / "home", IPYTHONDIR=tmp_path / "ipython"
    )

    # The path of a socket must be short.
    with tempfile.TemporaryDirectory() as sockets:
        kernel = AsyncKernelManager(transport="ipc", ip=f"{sockets}/kernel", shutdown_wait_time=60)
        client = NotebookClient(notebook, kernel, timeout=300, startup_timeout=300)
        client.execute(cwd=tmp_path, env=variables, cleanup_kc=True)

    def printed(cell):
        return "".join(each.text for each in cell.outputs if each.get("name") == "stdout").split()

    def shown(kind):
        outputs = (each for cell in notebook.cells for each in cell.get("outputs", ()))
        return [each.data[kind] for each in outputs if kind in each.get("data", ())]

    assert sum(map(bool, five_lines.splitlines())) == 5
    reserve, low, high = map(float, printed(first))
    assert low < reserve < high
    assert reserve == pytest.approx(18_681e3, abs=500), "Mack (1993), table 2"
    assert "image/png" in first.outputs[-1].data
    assert len(shown("image/png")) == 3
    assert any("Booked reserve" in page for page in shown("text/html"))
    assert printed(last) == [str(site / "pipeline" / "__init__.py"), "0"]
    assert (site / "pipeline" / "py.typed").is_file()
    server = tmp_path / "home" / "warehouse" / "cluster" / "data"
    assert (server / "PG_VERSION").exists()
    assert not (server / "postmaster.pid").exists()
