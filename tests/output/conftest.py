import fcntl
import json
import os
import select
import shutil
import subprocess
import sys

import pytest

from fsm.patterns import FrequentPattern, Outcome
from fsm.results import MiningResult


@pytest.fixture
def awkward_labels():
    return [
        *("<script>alert(1)</script>", "</svg><img src=x>", "=1+1", "a;=1+1", 'a"b', "x\ny", "\x1b[31m", "\x9b2J"),
        *(
            "7",
            7,
            "007",
            "1.0",
            "_",
            "",
            None,
            "two words",
            "\\N",
            "end\\",
            "&lt;",
            "`",
            "#",
            "$data",
            "é日本",
            "\u2028",
        ),
    ]


@pytest.fixture
def pattern():
    def make(vertices=("A", "B"), edges=((0, 1, "x"),), directed=False, **fields):
        fields = {"id": 0, "parent": None, "support": 5, "exact": True} | fields
        return FrequentPattern(tuple(vertices), tuple(edges), directed, **fields)

    return make


@pytest.fixture
def awkward_patterns(pattern, awkward_labels):
    """Each awkward text as a vertex label, an edge label and an id."""

    def make(directed=False):
        return [
            pattern(
                (label, "B", None),
                ((0, 1, label), (0, 1, "other"), (2, 1, None)),
                directed,
                id=number,
                pivot=0,
                graphs=(0, 3),
                nodes=((name := "id" if label is None else label, 2**70), (1,), (2,)),
                examples=((name, 1, 2),),
            )
            for number, label in enumerate(awkward_labels)
        ]

    return make


@pytest.fixture
def result_of():
    def make(patterns, complete=True, reason="", **description):
        def source():
            yield from patterns
            return Outcome(complete, reason, {"seconds": 1.5})

        return MiningResult(source(), description)

    return make


class Browser:
    """Headless Chromium, driven over the DevTools pipe: it reads descriptor 3 and writes descriptor 4."""

    def __init__(self, program, profile):
        (its_input, self.requests), (self.replies, its_output) = os.pipe(), os.pipe()
        ends = [fcntl.fcntl(end, fcntl.F_DUPFD, 5) for end in (its_input, its_output)]
        launch = f"import os, sys; os.dup2({ends[0]}, 3); os.dup2({ends[1]}, 4); os.execv(sys.argv[1], sys.argv[1:])"
        flags = ["--headless", "--no-sandbox", "--disable-gpu", "--remote-debugging-pipe", f"--user-data-dir={profile}"]
        offline = [
            "--disable-background-networking",
            "--disable-component-update",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ]
        command = [sys.executable, "-c", launch, program, *flags, *offline, "about:blank"]
        self.process = subprocess.Popen(command, pass_fds=ends, stderr=subprocess.DEVNULL)
        for end in (its_input, its_output, *ends):
            os.close(end)
        self.received, self.calls, self.session = b"", 0, {}

    def call(self, method, **params):
        self.calls += 1
        request = {"id": self.calls, "method": method, "params": params, **self.session}
        os.write(self.requests, json.dumps(request).encode() + b"\0")
        while (reply := self.message()).get("id") != self.calls:
            pass
        assert "error" not in reply, reply
        return reply["result"]

    def message(self):
        while b"\0" not in self.received:
            assert select.select([self.replies], [], [], 120)[0], "Chromium does not answer"
            data = os.read(self.replies, 1 << 20)
            assert data, "Chromium has quit"
            self.received += data
        message, self.received = self.received.split(b"\0", 1)
        return json.loads(message)

    def open(self, path):
        self.session = {}
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.call("Target.attachToTarget", targetId=target, flatten=True)
        self.call("Page.navigate", url=path.as_uri())
        is_ready = "window.count?.value || document.querySelector('footer')"  # patterns or findings
        self.run(f"new Promise(function wait(done) {{ {is_ready} ? done() : setTimeout(wait, 20, done) }})")

    def run(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, awaitPromise=True, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def close(self):
        os.close(self.requests)  # which tells it to quit
        try:
            self.process.wait(20)
        finally:
            self.process.kill()
            os.close(self.replies)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    browser = Browser(program, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()
