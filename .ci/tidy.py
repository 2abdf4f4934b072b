"""Run clang-tidy on the given files, except those it has passed unchanged.

deal.II's headers make each file take up to a minute, so a pass is remembered
under a hash of everything that it depends on, and files that the build
compiles together are checked together.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = (Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
         / "ddg-tidy")


def compile_flags() -> dict[Path, list[str]]:
    """Each file's flags; the debug flavour's, which has the assertions."""
    flags: dict[Path, list[str]] = {}
    database = ROOT / "build" / "compile_commands.json"
    for entry in json.loads(database.read_text()):
        words = shlex.split(entry["command"])
        file = Path(entry["file"]).resolve()
        if file not in flags or "-DDEBUG" in words:
            # Warnings and tuning are GCC's, and not all of them Clang's.
            flags[file] = [word for word in words[1:words.index("-o")]
                           if not word.startswith(("-W", "-Og"))]
    return flags


def unit_of(flags: dict[Path, list[str]]) -> dict[Path, Path]:
    """The translation unit that holds each file."""
    units = {file: file for file in flags}
    for unit in sorted(flags, key=lambda file: "-DDEBUG" in flags[file]):
        if unit.parent.name == "Unity":
            for name in re.findall(r'#include "(.*)"', unit.read_text()):
                units[Path(name).resolve()] = unit
    return units


def output_of(command: list[str]) -> str:
    """What a command that must succeed prints."""
    return subprocess.check_output(command, text=True)


def fingerprint(file: Path, flags: list[str], tools: str) -> str:
    """The same for any checkout with the same content."""
    rule = output_of(["c++", "-MM", *flags, str(file)])
    inputs = shlex.split(rule.replace("\\\n", " "))[1:]
    text = "\0".join([tools, *flags, *(Path(i).read_text() for i in inputs)])
    return hashlib.sha256(text.replace(str(ROOT), "").encode()).hexdigest()


def passes(file: Path, flags: list[str], tools: str) -> bool:
    """Checks one file, and prints what is found."""
    stamp = CACHE / fingerprint(file, flags, tools)
    if stamp.exists():
        return True
    result = subprocess.run(["clang-tidy", "--quiet", str(file), "--", *flags],
                            capture_output=True, text=True, check=False)
    if result.returncode != 0:
        print(f"{file}:\n{result.stdout}{result.stderr}", flush=True)
        return False
    stamp.touch()
    return True


def main() -> int:
    """Returns the exit status."""
    CACHE.mkdir(parents=True, exist_ok=True)
    flags = compile_flags()
    tools = (output_of(["clang-tidy", "--version"]).split("Host CPU")[0]
             + (ROOT / ".clang-tidy").read_text())
    units = unit_of(flags)
    files = sorted({units[Path(name).resolve()] for name in sys.argv[1:]})
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda f: passes(f, flags[f], tools), files))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
