"""Runs a user's commands, out of reach of the make that runs the tests."""
import os
import subprocess


def shell(command, status=0, **variables):
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "MFLAGS", "WITH_"))}
    done = subprocess.run(["bash", "-ec", command], capture_output=True, text=True, env={**clean, **variables})
    assert done.returncode == status, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout
