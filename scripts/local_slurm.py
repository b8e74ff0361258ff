"""Runs a command with a throwaway one-node Slurm cluster: python -m scripts.local_slurm COMMAND...

It needs root. The cluster gets a network namespace of its own, so nothing outside can reach its daemons.
"""

import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path


def configuration(home: Path) -> str:
    settings = {
        "ClusterName": "adpetc",
        "SlurmctldHost": "localhost(127.0.0.1)",
        "SlurmUser": "root",
        "AuthInfo": f"socket={home}/munge",
        "StateSaveLocation": home,
        "SlurmdSpoolDir": home / "spool",
        "SlurmctldPidFile": home / "slurmctld.pid",
        "SlurmdPidFile": home / "slurmd.pid",
        # None of these needs cgroups.
        "ProctrackType": "proctrack/linuxproc",
        "TaskPlugin": "task/none",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU",
        "SchedulerParameters": "batch_sched_delay=0,sched_interval=1",
        # Short, so that a few shards already need two arrays.
        "MaxArraySize": 3,
        "SlurmdParameters": "config_overrides",
        "NodeName": "localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=2048",
        "PartitionName": "main Nodes=localhost Default=YES",
    }
    return "".join(f"{key}={value}\n" for key, value in settings.items())


def is_idle() -> bool:
    state = subprocess.run(["timeout", "2", "sinfo", "-h", "-o", "%t"], capture_output=True, text=True)
    return state.stdout.strip() == "idle"


def run_in_cluster(command: list[str]) -> int:
    socket.sethostname("localhost")
    subprocess.run(["ip", "link", "set", "dev", "lo", "up"], check=True)
    # Slurm resolves names with AI_ADDRCONFIG, which finds nothing while 127.0.0.1 is the only address.
    subprocess.run(["ip", "addr", "add", "127.0.1.1/8", "dev", "lo"], check=True)
    with ExitStack() as cleanup:
        home = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        home.chmod(0o755)
        log = cleanup.enter_context((home / "log").open("a"))

        def start(*daemon: str, is_ready: Callable[[], bool] = lambda: True) -> None:
            cleanup.callback(cleanup.enter_context(subprocess.Popen(daemon, stdout=log, stderr=log)).terminate)
            deadline = time.monotonic() + 60
            while not is_ready():
                if time.monotonic() > deadline:
                    sys.exit(f"{(home / 'log').read_text()}\n{daemon[0]} did not come up")
                time.sleep(0.2)

        (home / "key").touch(0o600)
        (home / "key").write_bytes(secrets.token_bytes(128))
        (home / "slurm.conf").write_text(configuration(home))
        os.environ["SLURM_CONF"] = str(home / "slurm.conf")
        files = [f"--{name}-file={home / name}" for name in ["key", "pid", "seed"]]
        start("munged", "-F", "--force", f"--socket={home}/munge", *files, is_ready=(home / "munge").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D", is_ready=is_idle)
        cleanup.callback(subprocess.run, ["scancel", "--partition=main"])
        return subprocess.run(command).returncode


if __name__ == "__main__":
    if os.geteuid() != 0 or len(sys.argv) < 2:
        sys.exit(__doc__)
    if sys.argv[1] == "--isolated":
        sys.exit(run_in_cluster(sys.argv[2:]))
    os.execvp("unshare", ["unshare", "--net", "--uts", sys.executable, __file__, "--isolated", *sys.argv[1:]])
