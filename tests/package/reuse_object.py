"""A compiler launcher that takes an object from this checkout's own build.

It does so only if that build has compiled the same file with the same command,
but for the two trees' places. Anything else is compiled.

Usage: reuse_object.py ROOT BUILD COMMAND...
"""

import json
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

# The first only turns warnings into errors, and the others name output files.
IGNORED_FLAGS = {"-Werror", "-MD"}
IGNORED_OPTIONS = {"-o", "-MT", "-MF"}


def essentials(command: list[str]) -> list[str]:
    """The words that decide what the object holds."""
    return [word for before, word in zip(["", *command], command)
            if word not in IGNORED_FLAGS
            and not {before, word} & IGNORED_OPTIONS]


def main() -> None:
    """Copies the object, or becomes the compiler."""
    root, build, *command = sys.argv[1:]

    def at_home(text: str) -> str:
        text = re.sub(r"/[^\s\"=]*/_deps/ddg-src", lambda _: root, text)
        return re.sub(r"/[^\s\"=]*/_deps/ddg-build", lambda _: build, text)

    source = command[-1]
    wanted = essentials([at_home(word) for word in command])
    for entry in json.loads(Path(build, "compile_commands.json").read_text()):
        own = shlex.split(entry["command"])
        if (essentials(own) == wanted and Path(entry["file"]).read_text()
                == at_home(Path(source).read_text())):
            shutil.copy(Path(entry["directory"], own[own.index("-o") + 1]),
                        command[command.index("-o") + 1])
            if "-MF" in command:
                target = command[command.index("-MT") + 1]
                Path(command[command.index("-MF") + 1]).write_text(
                    f"{target}: {source}\n")
            return
    os.execvp(command[0], command)


if __name__ == "__main__":
    main()
