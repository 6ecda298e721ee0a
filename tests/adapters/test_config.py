import codecs
from pathlib import Path

import click
import pytest

from hyperdft import UsageError
from hyperdft._options import declaration_flags, given
from hyperdft.adapters.declare.config import MAX_BYTES, select

CONFIG = '[candidates.mine]\nforward = "lib.py:qfft"\nalgebra = "quaternion"\nsides = "left"\nroots = "mu"\n'


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def only(*names, config=None, **flags):
    (declaration,) = select(names, config and Path(config), flags).declarations
    return declaration


@pytest.mark.parametrize(
    "data",
    [
        CONFIG.encode(),
        codecs.BOM_UTF8 + CONFIG.replace("\n", "\r\n").encode(),
        CONFIG.encode("utf-16"),
        CONFIG.replace("\n", "\r").encode(),
        f"# caf\N{LATIN SMALL LETTER E WITH ACUTE}\n{CONFIG}".encode("cp1252"),
        CONFIG.replace(" = ", "\N{NO-BREAK SPACE}=\t").replace("algebra", "  Algebra").encode(),
    ],
    ids=["clean", "bom-crlf", "utf-16", "cr", "windows-1252", "spacing"],
)
def test_a_file_reads_the_same_however_it_was_saved(data):
    Path("hyperdft.toml").write_bytes(data)
    assert only().keys == {"forward": "lib.py:qfft", "algebra": "quaternion", "sides": "left", "roots": "mu"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("word", ["é", "Größe", "naïve—µ", "£½"])
def test_text_outside_ascii_keeps_its_letters(encoding, word):
    Path("hyperdft.toml").write_text(f'{CONFIG}kwargs = {{label = "{word}"}}\n', encoding=encoding)
    assert only().kwargs == {"label": word}


def test_a_comment_does_not_choose_the_encoding():
    Path("hyperdft.toml").write_bytes(f'# coding: cp1252\n{CONFIG}kwargs = {{label = "é"}}\n'.encode())
    assert only().kwargs == {"label": "é"}


@pytest.mark.parametrize("data", [CONFIG.encode("utf-32"), CONFIG.encode() + "# more\n".encode("utf-16")])
def test_a_file_in_another_encoding_or_in_two_is_refused(data):
    Path("hyperdft.toml").write_bytes(data)
    with pytest.raises(UsageError, match="Save it as UTF-8"):
        only()


def test_pyproject_serves_when_there_is_no_hyperdft_toml():
    Path("pyproject.toml").write_text(
        '[project]\nname = "x"\n' + CONFIG.replace("[cand", "[tool.hyperdft.cand")
    )
    assert only().name == "mine"


def test_paths_start_at_the_config():
    Path("sub").mkdir()
    Path("sub/other.toml").write_text(CONFIG)
    assert only(config="sub/other.toml").directory == Path("sub").absolute()


def test_flags_override_a_configured_candidate():
    Path("hyperdft.toml").write_text(CONFIG)
    assert only("mine", max_size="9").sizes.most == (9,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "hyperdft.toml declares no candidates"),
        (CONFIG + "sides = left\n", "hyperdft.toml: not valid TOML"),
        (CONFIG.replace("candidates", "candidate"), "hyperdft.toml: candidate: unknown key"),
        (CONFIG.replace("[candidates.mine]", "[candidates]"), "[candidates.NAME]"),
        (
            CONFIG + "max_sise = 4\n",
            "hyperdft.toml: candidate 'mine': max_sise: unknown key. Did you mean 'max_size'",
        ),
        (CONFIG + "kwargs = {when = 2020-01-01}\n", "kwargs: only text"),
        (CONFIG.replace("mine", "my.lib"), 'needs quotes: [candidates."my.lib"]'),
        ("#" * (MAX_BYTES + 1), "larger than the limit"),
    ],
    ids=["empty", "syntax", "table", "unnamed", "key", "date", "dotted", "huge"],
)
def test_a_bad_config_is_refused_by_name(text, message):
    Path("hyperdft.toml").write_text(text)
    with pytest.raises(UsageError) as refusal:
        only()
    assert message in str(refusal.value)


def test_no_config_and_no_target_is_an_error():
    with pytest.raises(UsageError, match="nothing to check"):
        only()


@pytest.mark.parametrize(
    ("target", "hint"),
    [("mnie", "Did you mean 'mine'"), ("my.toml", "--config my.toml"), ("numpy.fft.fft", "numpy.fft:fft")],
)
def test_an_unknown_target_names_what_was_meant(target, hint):
    Path("hyperdft.toml").write_text(CONFIG)
    with pytest.raises(UsageError, match=hint):
        only(target)


def test_a_selection_knows_whether_it_is_all_bundled():
    Path("hyperdft.toml").write_text(CONFIG)
    assert select(["scipy"], None, {}).bundled
    assert not select(["scipy", "mine"], None, {}).bundled


IN_TOOL = CONFIG.replace("[candidates.mine]", "[tool.hyperdft.candidates.other]")


@pytest.mark.parametrize(
    "files",
    [
        {"hyperdft.toml": CONFIG + IN_TOOL},
        {"pyproject.toml": '[project]\nname = "x"\n' + CONFIG + IN_TOOL},
        {"hyperdft.toml": CONFIG, "pyproject.toml": IN_TOOL},
    ],
)
def test_every_declared_candidate_is_read(files):
    for name, text in files.items():
        Path(name).write_text(text)
    assert [declaration.name for declaration in select([], None, {}).declarations] == ["mine", "other"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            CONFIG + IN_TOOL.replace("other", "mine") + "sign = 1\n",
            "two different candidates are called 'mine'",
        ),
        (CONFIG.replace("candidates", "candidate") + IN_TOOL, "candidate: unknown key"),
        (CONFIG + 'inverse_args = "x, mu"\n', "no inverse is declared"),
    ],
)
def test_what_would_be_dropped_is_refused(text, message):
    Path("hyperdft.toml").write_text(text)
    with pytest.raises(UsageError, match=message):
        only()


def test_a_repeated_flag_adds_its_shapes():
    @click.command()
    @declaration_flags()
    def command(**flags):
        return only("lib:f", algebra="complex", **given(flags))

    assert command.main(["--shapes", "640", "--shapes", "800"], standalone_mode=False).shapes == (
        (640,),
        (800,),
    )
