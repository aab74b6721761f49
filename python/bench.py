"""What a fit of 300 points costs from Python, beyond its cost in the library.

Two processes, the engine and a script that calls the library, take turns at the same fits, so that
a slow spell of the machine hits both alike.
"""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

from deno import find_deno_bin

import plumb
from plumb._deno import ROOT
from plumb._engine import ENGINE

POINTS = 300
FITS = 21
STARTS = 7
TARGET_MS = 20

# Fits once for each byte that it reads, and prints the milliseconds that the fit took.
LIBRARY = f"""
import {{ fit, mock }} from {json.dumps((ROOT / "mod.ts").as_uri())};
const data = mock({{ points: {POINTS} }});
while (await Deno.stdin.read(new Uint8Array(1))) {{
  const started = performance.now();
  await fit(data);
  console.log(String(performance.now() - started));
}}
"""


def milliseconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - started)


def session(fits: int) -> list[tuple[float, float]]:
    """The time of each fit after the first, from Python and in the library, in new processes."""
    ENGINE.shut_down()
    data = plumb.mock(points=POINTS)
    command = [find_deno_bin(), "eval", LIBRARY]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as script:

        def in_library() -> float:
            assert script.stdin is not None
            assert script.stdout is not None
            script.stdin.write(b"\n")
            script.stdin.flush()
            return float(script.stdout.readline())

        return [(milliseconds(lambda: plumb.fit(**data)), in_library()) for _ in range(fits)][1:]


def report(name: str, pairs: list[tuple[float, float]]) -> float:
    python, library = (statistics.median(times) for times in zip(*pairs, strict=True))
    extra = statistics.median(ours - theirs for ours, theirs in pairs)
    print(f"{name}: {python:.1f} ms from Python, {library:.1f} ms in the library, {extra:+.1f} ms")
    return extra


def outside_the_fit() -> float:
    """The time of a call less the engine's own, which is little changed by a busy machine."""
    data = plumb.mock(points=POINTS)
    started = time.perf_counter()
    inside: float = plumb.fit(**data).seconds
    return 1000 * (time.perf_counter() - started - inside)


if __name__ == "__main__":
    print(f"Medians, for {POINTS} points. The target is at most {TARGET_MS:+} ms.")
    second = report("second fit", [session(2)[0] for _ in range(STARTS)])
    report("later fits", session(FITS)[1:])
    outside = statistics.median(outside_the_fit() for _ in range(FITS))
    print(f"conversion and transport alone: {outside:.1f} ms")
    sys.exit(second > TARGET_MS)
