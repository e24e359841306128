"""Each way of calling a solver, and each way that a call can go wrong."""

import json
import sys
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from calib.campaign.solver.calls import Solver, evaluate
from calib.core.errors import InputError
from tests.campaign.execution.processes import free_port

BLANK = Solver(None, (), None, "forward", (), None, {}, ("sum", "calls"), 20.0)
PYTHON = b"""
import os, time
from pathlib import Path
calls = []

def forward(values):
    calls.append(1)
    assert not Path("scratch").exists()
    Path("scratch").touch()
    print("chatter")
    mode = values["a"]
    if mode == -1: raise ValueError("no convergence")
    if mode == -2: os._exit(9)
    if mode == -3: time.sleep(60)
    if mode == -4: return [float("nan"), 1]
    if mode == -5: return [1]
    return {"calls": len(calls), "sum": values["a"] + values["b"]}
"""


def test_python_calls_share_no_state_and_fail_alone():
    solver = replace(BLANK, python="solver.py:forward", files={"solver.py": PYTHON}, time_limit=3.0)
    made = evaluate(solver, [{"a": a, "b": 0.1} for a in (1.0, -1, -2, -3, -4, -5, 2.0)])
    assert (made[0].results, made[-1].results) == ((1.1, 1.0), (2.1, 1.0))
    reasons = ["no convergence", "status 9", "within 3 s", "sum is not finite", "1 results for 2"]
    assert [
        reason in one.failure and not one.results for one, reason in zip(made[1:], reasons, strict=False)
    ] == [True] * 5


def test_a_command_gets_its_values_as_arguments_and_in_a_template_never_through_a_shell(tmp_path):
    program = (
        "import sys; open('out.txt', 'w')"
        ".write(f'{float(sys.argv[1]) + float(open(\"in.txt\").read())} {len(sys.argv)}')"
    )
    command = (sys.executable, "-c", program, "{{a}}", f"; touch {tmp_path}/shell $HOME")
    solver = replace(
        BLANK, command=command, templates=("in.txt",), output="out.txt", files={"in.txt": b"{{ b }}"}
    )
    assert evaluate(solver, [{"a": 1 / 3, "b": 1e-9}])[0].results == (1 / 3 + 1e-9, 3.0)
    assert not (tmp_path / "shell").exists()


@pytest.mark.parametrize(
    ("program", "said"),
    [
        ("import time; time.sleep(60)", "within 1 s"),
        ("raise SystemExit('singular')", "singular"),
        ("print('a b')", "not numbers"),
    ],
)
def test_a_command_that_fails_is_counted(program, said):
    limit = 1.0 if "sleep" in program else 60.0
    [made] = evaluate(replace(BLANK, command=(sys.executable, "-c", program), time_limit=limit), [{}])
    assert said in made.failure


@pytest.mark.parametrize(
    "way",
    [
        {"command": ("no-such-program",)},
        {"python": "absent_module:forward"},
        {"umbridge": f"http://127.0.0.1:{free_port()}"},
    ],
    ids=["command", "python", "umbridge"],
)
def test_a_solver_that_cannot_be_reached_is_no_rejected_proposal(way, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with pytest.raises(InputError, match=r"no-such-program|absent_module|127\.0\.0\.1"):
        evaluate(replace(BLANK, **way), [{"a": 1.0}])


def test_an_umbridge_server_is_called_as_its_own_client_calls_it(monkeypatch):
    import umbridge

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    bodies = []

    class Handler(BaseHTTPRequestHandler):
        def answer(self, status, body):
            self.send_response(status)
            self.end_headers()
            self.wfile.write(json.dumps(body).encode())

        def do_GET(self):
            self.answer(200, {"protocolVersion": 1.0, "models": ["forward"]})

        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if self.path == "/ModelInfo":
                return self.answer(200, {"support": {"Evaluate": True}})
            bodies.append((self.path, body))
            self.answer(500 if body["input"][0][0] < 0 else 200, {"output": [[sum(body["input"][0])], [1]]})

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        umbridge.HTTPModel(url, "forward")([[1.0, 2.0]])
        good, bad = evaluate(replace(BLANK, umbridge=url), [{"a": 1.0, "b": 2.0}, {"a": -1.0, "b": 2.0}])
        server.shutdown()
    assert bodies[0] == bodies[1] and good.results == (3.0, 1.0) and "500" in bad.failure
