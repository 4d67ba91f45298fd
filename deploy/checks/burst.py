"""64 clients send 4096² noise PNGs to a service with a budget of 512 MiB.

Usage: burst.py BINARY. Linux only, since peak memory is read from /proc.
"""

import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import requests
from load import Sample, client, noise, require, submit, wait_until

CLIENTS = 64
BUDGET_MIB = 512
SECONDS = 15


def memory_mib(pid: int, field: str) -> int:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) // 1024


def burst(pid: int, port: int, samples: list[Sample]) -> None:
    before, small = memory_mib(pid, "VmRSS"), noise(64, 0)
    end = time.monotonic() + SECONDS
    probes: list[float] = []
    small_jobs: list[float] = []
    with ThreadPoolExecutor(CLIENTS) as pool, requests.Session() as session:
        turns = [samples[i % len(samples) :] + samples[: i % len(samples)] for i in range(CLIENTS)]
        clients = [pool.submit(client, port, turn, lambda: time.monotonic() < end) for turn in turns]
        while not all(running.done() for running in clients):
            started = time.monotonic()
            requests.get(f"http://127.0.0.1:{port}/healthz", timeout=5).raise_for_status()
            probes.append(time.monotonic() - started)
            started = time.monotonic()
            require(submit(session, port, small) == "right", "a small job was not answered")
            small_jobs.append(time.monotonic() - started)
            time.sleep(0.05)
    outcomes = sum((finished.result() for finished in clients), Counter[str]())
    peak = memory_mib(pid, "VmHWM")
    print(f"  outcomes {dict(outcomes)}; peak memory {peak} MiB")
    print(f"  slowest of {len(probes)}: /healthz {max(probes):.3f} s, a 64² image {max(small_jobs):.3f} s")
    require(set(outcomes) <= {"right", "429"} and outcomes["right"] > 0, "expected only right answers and 429s")
    require(peak <= BUDGET_MIB, "peak memory is over the budget")
    wait_until("memory returns", lambda: memory_mib(pid, "VmRSS") <= before + 32, seconds=15)
    print(f"  memory before {before} MiB, after {memory_mib(pid, 'VmRSS')} MiB")


def with_service(binary: str, flags: list[str], samples: list[Sample]) -> None:
    command = [binary, "serve", "--listen=127.0.0.1:0", f"--memory-bytes={BUDGET_MIB}MiB", *flags]
    with tempfile.NamedTemporaryFile() as log, subprocess.Popen(command, stderr=log) as service:
        try:
            wait_until("the service listens", lambda: "listening" in Path(log.name).read_text())
            burst(service.pid, int(re.findall(r"127\.0\.0\.1:(\d+)", Path(log.name).read_text())[0]), samples)
        finally:
            service.terminate()


def main(binary: str) -> None:
    samples = [noise(4096, seed, grey=seed > 0) for seed in range(3)]
    print("PNGs of", ", ".join(f"{len(sample.png) / 2**20:.1f}" for sample in samples), "MiB")
    # In the second run memory alone holds the jobs back, and the queue is too short for all the clients.
    for flags in ([], ["--workers=64", "--max-queue=16"]):
        print(" ".join(flags) or "default settings")
        with_service(binary, flags, samples)


if __name__ == "__main__":
    main(sys.argv[1])
