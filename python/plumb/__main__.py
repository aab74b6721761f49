"""The `plumb` command."""

import os
import signal
import subprocess
import sys

from ._deno import command, environment


def main() -> None:
    words = [*command("cli/main.ts"), *sys.argv[1:]]
    if os.name == "posix":
        os.execve(words[0], words, environment())
    # Windows cannot replace a process. Its console sends Ctrl-C to both, and the command answers.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(words, env=environment()))


if __name__ == "__main__":
    main()
