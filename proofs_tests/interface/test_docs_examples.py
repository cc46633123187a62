"""Runs the examples of the README and the docs, by the rules in docs/architecture.md."""

import re
import shlex
from pathlib import Path

import pytest

from rigorous import cli

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
STATUSES = {"SAFE": (0,), "UNSAFE": (10,)}  # by the comment after a command
BLOCK = re.compile(
    r"^(<!-- not run: .+? -->\n)?```(\w*)\n(?s:(.*?))^```$(?:\n\n```text\n(?s:(.*?))^```$)?", re.MULTILINE
)


def our_commands(script):
    for line in re.split(r"&&|\n", script.replace("\\\n", " ")):
        words = shlex.split(line, comments=True)
        if words and Path(words[0]).name == "rigorous":
            yield words[1:], STATUSES.get(line.partition("#")[2].strip(), (0, 10))


def without_numbers(text):
    return [re.sub(r"-?\d[\d.e+-]*", "#", " ".join(line.split())) for line in text.splitlines()]


def has_examples(page):
    return any(kind in ("sh", "python") for _, kind, _, _ in BLOCK.findall(page.read_text(encoding="utf-8")))


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for skipped, kind, source, shown in BLOCK.findall(page.read_text(encoding="utf-8")):
        if skipped:
            continue
        if kind == "toml" and (named := re.match(r"# (\S+\.toml)\n", source)):
            Path(named[1]).write_text(source, encoding="utf-8")
        elif kind == "python":
            exec(compile(source, str(page), "exec"), names)
        elif kind == "sh" and (commands := list(our_commands(source))):
            capsys.readouterr()
            for words, statuses in commands:
                assert cli.run(words) in statuses, words
            printed = without_numbers(capsys.readouterr().out)
            assert [line for line in without_numbers(shown) if line not in printed] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"))
    targets = [target.partition("#")[0] for target in re.findall(r'(?:\]\(|src=")([^)"]+)', prose)]
    assert [target for target in targets if "://" not in target and not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name}) |" not in readme] == []
