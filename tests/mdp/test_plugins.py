import os
import subprocess
import sys


def test_a_package_with_malformed_entry_points_spoils_only_itself(tmp_path):
    (folder := tmp_path / "other-1.dist-info").mkdir()
    (folder / "METADATA").write_text("Metadata-Version: 2.1\nName: other\nVersion: 1\n")
    (folder / "entry_points.txt").write_text("[sojourn.models]\nmine other:Model\n")
    command = [sys.executable, "-m", "sojourn.cli", "new", "age"]
    run = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True, text=True)
    assert run.returncode == 0 and 'model = "age"' in run.stdout and "of other are malformed" in run.stderr
