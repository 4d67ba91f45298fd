"""Under load through nginx, kills one replica and then restarts each in turn. No request may be lost or wrong.

Usage: failover.py PORT KEY GATEWAY REPLICA REPLICA, the last three being containers. containers.sh runs it.
"""

import json
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import requests
from load import client, noise, require, wait_until

CLIENTS = 8
MOST_SECONDS = 300


def docker(*arguments: str) -> str:
    command = ["docker", *arguments]
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT).stdout


def wait_for_work(replica: str) -> None:
    """Returns once the replica is healthy and the gateway is sending it jobs."""
    wait_until("it is healthy", lambda: docker("inspect", "-f", "{{.State.Health.Status}}", replica) == "healthy\n")
    answered = docker("logs", replica).count('"status":200')
    wait_until("it answers jobs", lambda: docker("logs", replica).count('"status":200') >= answered + 10)


def disturb(replicas: list[str]) -> None:
    for replica in replicas:
        wait_for_work(replica)
    docker("kill", replicas[0])
    wait_for_work(replicas[1])
    docker("start", replicas[0])
    wait_for_work(replicas[0])
    for replica in replicas:
        docker("stop", "-t", "40", replica)
        require(docker("inspect", "-f", "{{.State.ExitCode}}", replica) == "0\n", "a replica did not exit with 0")
        docker("start", replica)
        wait_for_work(replica)


def answers(url: str) -> bool:
    try:
        return requests.get(url, timeout=5).ok
    except requests.ConnectionError:
        return False


def expect_problem(reply: requests.Response, status: int, code: str) -> None:
    require(reply.headers["Content-Type"] == "application/problem+json", f"not a problem: {reply.text}")
    require((reply.status_code, reply.json()["code"]) == (status, code), f"expected {code}: {reply.text}")


def main(port: int, key: str, gateway: str, replicas: list[str]) -> None:
    require(len(replicas) == 2, f"expected two replicas, found {len(replicas)}")
    url = f"http://127.0.0.1:{port}"
    wait_until("the gateway answers", lambda: answers(f"{url}/readyz"))
    samples = [noise(side, side) for side in (64, 512, 1024, 2048)]
    expect_problem(requests.post(f"{url}/homology", data=bytes(20 << 20), timeout=60), 401, "unauthorized")
    expect_problem(requests.post(f"{url}/homology", data=bytes(513 << 20), timeout=60), 413, "too_large")

    done, end = threading.Event(), time.monotonic() + MOST_SECONDS
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [
            pool.submit(client, port, samples, lambda: not done.is_set() and time.monotonic() < end, key)
            for _ in range(CLIENTS)
        ]
        try:
            disturb(replicas)
        finally:
            done.set()
    outcomes = sum((finished.result() for finished in clients), Counter[str]())
    lines = [json.loads(line) for line in docker("logs", gateway).splitlines() if line.startswith("{")]
    retried = Counter(line["replica_statuses"] for line in lines if "," in line["replica_statuses"])
    print(f"outcomes {dict(outcomes)}; sent to a second replica {dict(retried)}")
    require(set(outcomes) == {"right"}, "a request was lost or wrong")
    require(bool(retried), "no request met a lost replica, so nothing was shown")

    docker("stop", *replicas)
    expect_problem(requests.post(f"{url}/homology?id=private-sample", data="[[1]]", timeout=60), 503, "shutting_down")
    for container in (gateway, *replicas):
        log = docker("logs", container)
        require("private-sample" not in log and key not in log, "a log holds a sample's id or the key")


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2], sys.argv[3], sys.argv[4:])
