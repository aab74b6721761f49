import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def run(*words, **options):
    """What a program that must succeed prints."""
    done = subprocess.run(words, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def command(*words, **options):
    return run(sys.executable, "-m", "plumb", *words, **options)


def command_json(*words, **options):
    return json.loads(command(*words, "--json", **options))


def estimates(optimum):
    return {name: one.value for name, one in optimum.parameters.items()}
