"""A Hadoop client with no Java: hdfs:/// is the folder $STAND_IN_ROOT, and tasks run in turn.

Only part files are committed. $STAND_IN_FAULT names something that goes wrong unnoticed.
"""

import glob
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from itertools import chain
from pathlib import Path
from urllib.parse import unquote

ROOT, FAULT = os.environ["STAND_IN_ROOT"], os.environ.get("STAND_IN_FAULT", "")


def local(uri):
    return Path(ROOT + uri.removeprefix("hdfs://"))


def matches(uri):
    pattern = re.sub(r"\\(.)", lambda match: glob.escape(match[1]), str(local(uri)))
    return list(map(Path, sorted(glob.glob(pattern, include_hidden=True))))


def files_at(path):
    return list(filter(Path.is_file, [path, *sorted(path.rglob("*"))]))


def address(path):
    return "hdfs://" + str(path).removeprefix(ROOT)


def fs(command, *arguments):
    uris, errors = [each for each in arguments if each.startswith("hdfs:")], []
    if command == "-mkdir":
        for uri in uris:
            local(uri).mkdir(parents=True, exist_ok=True)
    elif command == "-put":
        source, target = unquote(arguments[-2]), local(uris[0])
        target.parent.mkdir(parents=True, exist_ok=True)
        if source == "-":
            target.write_bytes(sys.stdin.buffer.read())
        else:
            (shutil.copytree if os.path.isdir(source) else shutil.copyfile)(source, target)
    elif command == "-mv":
        (target,) = matches(uris[1]) or [local(uris[1])]
        for path in matches(uris[0]):
            place = target / path.name if target.is_dir() else target
            if place.exists():
                errors.append(f"`{place}': File exists")
            elif not (FAULT.startswith("lose:") and path.name.startswith(FAULT[5:])):
                path.rename(place)
    else:
        for uri in uris:
            if not (paths := matches(uri)) and command != "-rm":
                errors.append(f"`{uri}': No such file or directory")
            for path in paths:
                act_on(command, path)
    sys.exit("\n".join(f"{command[1:]}: {error}" for error in errors) or 0)


def act_on(command, path):
    if command == "-ls":
        for file in files_at(path):
            print(f"-rw-r--r--   1 u g {file.stat().st_size} 1970-01-01 00:00 {address(file)}")
    elif command == "-stat":
        print(path.stat().st_size, path.stat().st_mtime_ns // 10**6)
    elif command == "-cat":
        sys.stdout.buffer.write(path.read_bytes())
    elif command == "-rm":
        (shutil.rmtree if path.is_dir() else os.unlink)(path)
    elif command == "-rmdir" and not any(path.iterdir()):
        path.rmdir()


def splits(uris, size, with_offsets):
    """The environment and the lines of each mapper."""
    for path in (path for uri in uris for path in matches(uri)):
        for file in files_at(path):
            if any(name[0] in "_." for name in file.relative_to(path.parent).parts):
                continue
            by_start, offset = defaultdict(list), 0
            with file.open("rb") as lines:
                for line in lines:
                    text = line.removeprefix(b"\xef\xbb\xbf").removesuffix(b"\n") + b"\n"
                    key = b"%d\t" % offset if with_offsets else b""
                    by_start[max(offset - 1, 0) // size * size].append(key + text)
                    offset += len(line)
            for start, lines in by_start.items():
                told = {"file": address(file), "start": start, "length": min(size, offset - start)}
                yield {f"mapreduce_map_input_{k}": str(v) for k, v in told.items()}, lines


def reducer_of(line, reducers):
    code = 0
    for byte in line.partition(b"\t")[0]:
        code = (31 * code + byte) % 2**31
    return code % reducers


def jar(_, *arguments):
    options = defaultdict(list)
    arguments = [each for each in arguments if each != "-lazyOutput"]
    for name, value in zip(arguments[::2], arguments[1::2], strict=True):
        options[name].append(value)
    settings = dict(each.split("=", 1) for each in options["-D"])
    folder, output = tempfile.mkdtemp(dir=ROOT), local(options["-output"][0])
    for file in options["-files"][0].split(","):
        uri, _, name = file.partition("#")
        os.symlink(local(uri), f"{folder}/{name or os.path.basename(uri)}")

    def task(kind, number, told, lines):
        told |= {"mapreduce_task_partition": str(number)}
        told |= {"mapreduce_task_attempt_id": f"attempt_{kind}_{number}"}
        command, where = (
            shlex.split(options[f"-{kind}"][0]),
            {"cwd": folder, "env": os.environ | told},
        )
        if FAULT == "retry":  # Java fails and closes the input early, and the task is run again
            half = b"".join(lines[: len(lines) // 2])
            subprocess.run(command, input=half, capture_output=True, check=False, **where)
        done = subprocess.run(command, input=b"".join(lines), stdout=subprocess.PIPE, **where)
        if done.returncode:
            sys.exit("Streaming Command Failed!")
        return done.stdout.splitlines(keepends=True)

    with_offsets = settings.get("stream.map.input.ignoreKey") == "false"
    inputs = list(splits(options["-input"], 20_000 if with_offsets else 1 << 30, with_offsets))
    if FAULT == "skip":
        inputs.pop()
    parts = [task("mapper", number, *split) for number, split in enumerate(inputs)]
    if options["-reducer"]:
        count, lines = int(settings["mapreduce.job.reduces"]), sorted(chain(*parts))
        shares = [[line for line in lines if reducer_of(line, count) == n] for n in range(count)]
        parts = [task("reducer", number, {}, share) for number, share in enumerate(shares)]
    output.mkdir(parents=True)
    for number, part in enumerate(parts):
        (output / f"part-{number:05}").write_bytes(b"".join(part))
    if settings.get("mapreduce.fileoutputcommitter.marksuccessfuljobs") != "false":
        (output / "_SUCCESS").touch()


if __name__ == "__main__":
    {"fs": fs, "jar": jar, "version": lambda: print("Hadoop 3.4.2")}[sys.argv[1]](*sys.argv[2:])
