"""What the command tells its user, on standard error."""

import sys


def say(text: str) -> None:
    print(text, file=sys.stderr)


def progress(stage: str, done: int, total: int) -> None:
    if done == total or done % max(1, total // 5) == 0:
        say(f"{stage}: {done} of {total}")
