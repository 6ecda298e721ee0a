"""The lines of a script that load the candidate."""

import keyword
import os
from pathlib import Path

from hyperdft.adapters import targets
from hyperdft.adapters.declaration import Declaration
from hyperdft.adapters.workers.loading import import_path
from hyperdft.adapters.workers.wire import PROTOCOL
from hyperdft.conformance.records import SCRIPT_HOME
from hyperdft.conformance.reproduce.scripts.source import Source

_CLIENT = '''
def ask(request, arrays=()):
    """One exchange with the program that runs the candidate."""
    data = b"".join(np.ascontiguousarray(array).tobytes() for array in arrays)
    listed = [{"dtype": array.dtype.name, "shape": array.shape} for array in arrays]
    worker.stdin.write(json.dumps(dict(request, tag="REPLY", arrays=listed, bytes=len(data))).encode())
    worker.stdin.write(b"\\n" + data)
    worker.stdin.flush()
    replies = (json.loads(line[6:]) for line in worker.stdout if line.startswith(b"REPLY "))
    reply = next(replies, {"error": "the program ended"})
    data = worker.stdout.read(reply.get("bytes", 0))
    for key in ("error", "input_changed", "overwrote"):
        if reply.get(key):
            sys.exit(f"WRONG: {key}: {reply[key]}")
    return [np.frombuffer(data, array["dtype"]).reshape(array["shape"]) for array in reply.get("arrays", ())]


def remote(name, watch):
    def call(*arrays, view="plain", **kwargs):
        request = {"op": "call", "function": name, "kwargs": kwargs, "wrap": ["array"] * len(arrays)}
        return ask(dict(request, view=view, watch=watch), arrays)[0]

    return call
'''


def runs_in_python(declaration: Declaration) -> bool:
    return declaration.command is None and declaration.language is targets.Language.PYTHON


def reach(declaration: Declaration, functions: list[str], source: Source, *, watch: bool) -> list[str]:
    """Lines that define each of `functions`. They hold no absolute path but those that were declared."""
    folder = Path(os.path.relpath(declaration.directory)).as_posix()
    lines = [
        "# Where the declared paths start: seen from this file, and from where the check ran.",
        SCRIPT_HOME,
        f"FOLDERS = [os.path.join(os.path.dirname(os.path.abspath(sys.argv[0])), HOME), {folder!r}]",
    ]
    if runs_in_python(declaration):
        return lines + _imports(declaration, functions, source)
    source.helper(_CLIENT, "json", "subprocess")
    return (
        lines + _worker(declaration, source) + [f"{name} = remote({name!r}, {watch})" for name in functions]
    )


def _imports(declaration: Declaration, functions: list[str], source: Source) -> list[str]:
    keys = declaration.stored_keys()
    inside, lines = {"."}, []
    for function in functions:
        if declaration.module is None:
            module, name = targets.split(keys[function])
        else:
            module, holder = targets.split(keys["module"])
            name = f"{holder}.{ {'forward': 'fft', 'inverse': 'ifft'}.get(function, function) }".lstrip(".")
        if module.endswith(".py"):
            home, module = import_path(os.path.abspath(declaration.directory / os.path.expanduser(module)))
            inside.add(Path(os.path.relpath(home, declaration.directory)).as_posix())
        if "<" in module + name:
            lines.append(
                f'{function} = sys.exit("Define {function} on this line: it has no name to import it by.")'
            )
        elif "." not in name and all(
            p.isidentifier() and not keyword.iskeyword(p) for p in module.split(".")
        ):
            lines.append(f"from {module} import {name}" + f" as {function}" * (name != function))
        else:
            source.imports.add("importlib")
            lines.append(f"{function} = importlib.import_module({module!r}).{name}")
    if inside == {"."}:
        return ['sys.path[:0] = [*FOLDERS, "."]', *lines]
    return [
        f"sys.path[:0] = [os.path.join(a, b) for a in FOLDERS for b in {sorted(inside, reverse=True)}]",
        *lines,
    ]


def _worker(declaration: Declaration, source: Source) -> list[str]:
    keys = declaration.stored_keys()
    specs = {name: keys[name] for name in ("forward", "inverse") if targets.is_file(keys.get(name, ""))}
    files = declaration.command or [targets.split(spec)[0] for spec in specs.values()]
    lines = [
        f"home = os.path.abspath(max(filter(os.path.isdir, [*FOLDERS, '.']), key=lambda folder: sum("
        f"\n    os.path.exists(os.path.join(folder, name)) for name in {files!r})))"
    ]
    command = repr(declaration.command)
    if declaration.command is None:
        source.imports.add("tempfile")
        path, words = targets.shipped_worker(declaration.language)
        source.helper(f"# What calls {declaration.language} functions.\nWORKER = {_quoted(path.read_text())}")
        lines += [
            "scratch = tempfile.TemporaryDirectory()",
            f"with open(os.path.join(scratch.name, {path.name!r}), 'w') as file:",
            "    file.write(WORKER)",
        ]
        command = f"[word.format(folder=scratch.name) for word in {words!r}]"
    return [
        *lines,
        f"command = {command}",
        "worker = subprocess.Popen(command, cwd=home, stdin=subprocess.PIPE, stdout=subprocess.PIPE)",
        f"functions = {{name: os.path.join(home, spec) for name, spec in {specs!r}.items()}}",
        f'ask({{"op": "load", "protocol": {PROTOCOL}, "functions": functions}})',
    ]


def _quoted(text: str) -> str:
    return '"""' + text.replace("\\", "\\\\").replace('"', '\\"') + '"""'
