import io
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import estimates, run

import plumb
from plumb import _frames
from plumb._engine import ENGINE
from plumb._progress import describe

ENDLESS = {"ess": 10**6, "workers": 1}


def engine_id():
    return ENGINE._process.child.pid


def ends(pid):
    """Waits for a process to end. One that nobody has reaped has ended too."""
    for _ in range(300):
        state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True).stdout
        if state.strip()[:1] in (b"", b"Z"):
            return True
        time.sleep(0.1)
    os.kill(pid, signal.SIGKILL)
    return False


def slope(seed):
    return estimates(plumb.optimise(**plumb.mock(points=50, scatter=10, seed=seed)))["A"]


def test_one_process_serves_every_call_even_a_refused_one(data):
    plumb.optimise(**data)
    first = engine_id()
    with pytest.raises(plumb.InputError):
        plumb.optimise(**data, method="none")
    plumb.optimise(**data)
    assert engine_id() == first


def test_arrays_go_as_bytes_wherever_they_are():
    message = {"deep": [{"m": np.arange(1000.0)}], "flags": np.ones(3, np.uint8), "end": -np.inf}
    text, *arrays = _frames.encode(message)
    assert (len(text) < 300, [len(one) for one in arrays]) == (True, [8000, 3])
    stream = io.BytesIO(b"".join([text, *arrays]))
    np.testing.assert_equal(_frames.decode(lambda size: bytearray(stream.read(size))), message)


def test_ctrl_c_stops_a_fit_and_the_next_one_works(data, result):
    main, running = threading.main_thread().ident, threading.Event()
    pids = []

    def interrupt():
        if running.wait(60):
            pids.append(engine_id())
            signal.pthread_kill(main, signal.SIGINT)

    # A shell starts a background job with SIGINT ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        plumb.fit(**data, **ENDLESS, progress=lambda _: running.set())
    signal.signal(signal.SIGINT, before)
    assert ends(pids[0])
    assert plumb.fit(**data, seed=7).parameters == result.parameters


def test_an_interrupted_study_resumes_in_its_folder(tmp_path):
    def interrupt(event):
        if event.done > 0:
            raise KeyboardInterrupt

    settings = {"points": 50, "mocks": 40, "ess": 200, "workers": 1}
    with pytest.raises(KeyboardInterrupt):
        plumb.simulate(**settings, out=tmp_path, progress=interrupt)
    assert plumb.simulate(**settings, out=tmp_path).cells == plumb.simulate(**settings).cells


def test_an_engine_that_dies_is_replaced(data):
    expected = slope(1)
    os.kill(engine_id(), signal.SIGKILL)
    assert slope(1) == expected
    with pytest.raises(plumb.EngineError, match="killed by signal 9"):
        plumb.fit(**data, **ENDLESS, progress=lambda _: os.kill(engine_id(), signal.SIGKILL))
    assert slope(1) == expected


@pytest.mark.parametrize(
    "ending",
    [
        "pass",
        "os._exit(0)",
        "plumb.fit(**data, warmup=10**6, draws=4, workers=1, progress=lambda _: os._exit(0))",
    ],
)
def test_the_engine_ends_with_python(ending):
    script = (
        "import os, plumb; data = plumb.mock(points=50); "
        f"print(plumb._engine.ENGINE._process.child.pid, flush=True); {ending}"
    )
    assert ends(int(run(sys.executable, "-W", "error", "-c", script)))


def test_threads_each_get_their_own_answer():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(slope, range(8))) == [slope(seed) for seed in range(8)]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_during_another_threads_fit_has_its_own_engine(data, result):
    expected, parent = [slope(1), slope(2)], engine_id()
    running, forked = threading.Event(), threading.Event()

    def hold(_):
        running.set()
        forked.wait(60)

    with ThreadPoolExecutor(1) as thread:
        fitting = thread.submit(plumb.fit, **data, seed=7, progress=hold)
        assert running.wait(60)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            assert pool.map_async(slope, [1, 2]).get(60) == expected
        forked.set()
        assert fitting.result().parameters == result.parameters
    assert engine_id() == parent


def test_a_call_from_a_progress_callback_is_refused(data):
    with pytest.raises(plumb.EngineError, match="its own progress callback"):
        plumb.fit(**data, progress=lambda _: plumb.mock())


def test_progress_is_shown_when_asked_for_and_not_in_a_log(data, capsys):
    plumb.fit(**data)
    assert capsys.readouterr().err == ""
    plumb.fit(**data, progress=True)
    assert "%" in capsys.readouterr().err


def test_a_stage_is_shown_by_name():
    event = plumb.Record(share=0.5, name="weighing", done=2, total=4)
    assert describe(event) == "██████████░░░░░░░░░░ 50%  weighing  2 of 4"
    assert describe(plumb.Record(name="warming up")) == "warming up"


def test_a_fit_reports_its_stages(data):
    events = []
    plumb.fit(**data, progress=events.append)
    assert {"warming up", "sampling"} <= {event.name for event in events}
    assert all(0 < event.share <= 1 for event in events if event.name == "sampling")
