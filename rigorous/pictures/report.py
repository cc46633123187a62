"""The report: one HTML page that needs no other file, no network and no script."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Sequence
from fractions import Fraction
from html import escape

from matplotlib.figure import Figure

from intervals.exact import decimal_down, decimal_up, rational
from rigorous import __version__
from rigorous.certificate.writing import Certificate
from rigorous.files import FilePath, write_whole
from rigorous.pictures.canvas import image
from rigorous.pictures.choices import Axes
from rigorous.pictures.cover_figure import draw_cover, split_names
from rigorous.pictures.figure import draw
from rigorous.pictures.markup import summary_card
from rigorous.pictures.scene import Scene
from rigorous.results import Box, Witness
from rigorous.summary import Summary, count, exact_text

_LISTED_CELLS, _LISTED_SIDES = 50, 6
_MOST_PROOF_BYTES = 5 << 20
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1f2328; background: white; max-width: 60rem; margin: 2rem auto;
       padding: 0 1rem; }
h1, p { overflow-wrap: anywhere; }
h1 { margin-bottom: .2rem; }
h2 { margin-top: 2.2rem; padding-bottom: .2rem; border-bottom: 1px solid #d8dee4; font-size: 1.25rem; }
img { max-width: 100%; }
pre { background: #f6f8fa; padding: .8rem 1rem; border-radius: 6px; max-height: 30rem; overflow: auto;
      white-space: pre-wrap; overflow-wrap: anywhere; font-size: .875rem; }
summary { cursor: pointer; }
.quiet { color: #59636e; }
.data { overflow: auto; max-height: 30rem; }
.data table { border-collapse: collapse; font-size: .875rem; font-variant-numeric: tabular-nums; }
.data th, .data td { text-align: left; padding: .2rem 1.5rem .2rem 0; border-bottom: 1px solid #eaeef2; }
"""


def save_report(
    summary: Summary, scene: Scene, cover: Sequence[Box], certificate: Certificate | None, axes: Axes, path: FilePath
) -> None:
    problem = scene.problem
    name, model = escape(problem.name or "Safety report"), problem.to_toml()
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{summary.verdict}: {name}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>{name}</h1>",
        f'<p class="quiet">{escape(problem.description or "")}</p>',
        summary_card(summary._replace(facts=[fact for fact in summary.facts if fact[0] != "model"])),
        "<h2>Plots</h2>",
        _picture(draw(scene, axes), "The states against time and against each other"),
        f'<p class="quiet">{_caption(scene)}</p>',
        f"<h2>Problem</h2>\n<pre>{escape(model)}</pre>",
        _cover_section(cover, scene) if scene.witness is None else _witness_section(scene.witness),
        _checking_section(model, certificate),
        f'<p class="quiet">Written by Rigorous {__version__}.</p>\n</body>\n</html>\n',
    ]
    write_whole(path, "\n".join(parts).encode(errors="xmlcharrefreplace"))


def _caption(scene: Scene) -> str:
    if scene.witness is not None:
        return "One solution, enclosed from its start until it is proved to be in the unsafe set."
    if not len(scene.tube):
        return "No cell was proved, so there is no tube to draw."
    return (
        "The blue tube is a union of boxes around the sets that the proof uses. "
        "A box may overlap the unsafe set where the set inside it does not."
    )


def _cover_section(cover: Sequence[Box], scene: Scene) -> str:
    if not cover:
        return "<h2>Cover</h2>\n<p>No part of the initial set was proved safe.</p>"
    if scene.verdict != "SAFE":
        claim = f"{count(len(cover), 'cell')} of initial values proved safe. The rest of the initial set is undecided."
    elif len(cover) == 1:
        claim = "One cell holds the whole initial set, and every solution from it is proved safe."
    else:
        claim = f"{len(cover):,} cells cover the initial set, and every solution from each is proved safe."
    parts = [f"<h2>Cover</h2>\n<p>{claim}</p>"]
    names = split_names(cover)[:_LISTED_SIDES]
    if names and len(cover) > 1:
        drawn = [name for name in cover[0] if name in names[:2]]
        parts.append(_picture(draw_cover(scene.problem, cover, drawn), "The cells of the cover"))
    if names:
        rows = [[str(k), *(_side(*cell[name]) for name in names)] for k, cell in enumerate(cover[:_LISTED_CELLS], 1)]
        heading = "List the cells" if len(rows) == len(cover) else f"List the first {len(rows)} cells"
        parts.append(f"<details><summary>{heading}</summary>{_table(['cell', *names], rows)}</details>")
    return "\n".join(parts)


def _witness_section(witness: Witness) -> str:
    rows = [[f"{name} at the start", exact_text(value)] for name, value in witness.initial.items()]
    rows += [[name, exact_text(value)] for name, value in witness.parameters.items()]
    for name, signal in witness.inputs.items():
        rows += [[f"{name} from time {exact_text(time)}", exact_text(value)] for time, value in signal]
    rows.append(["time at which it is unsafe", exact_text(witness.time)])
    return f"<h2>Witness</h2>\n{_table(['quantity', 'exact value'], rows)}"


def _checking_section(model: str, certificate: Certificate | None) -> str:
    proof = b"" if certificate is None else certificate.to_bytes(compressed=True)
    model_link = _download("model.toml", "application/toml", model.encode())
    commands = "rigorous check proof.json.gz --model model.toml"
    if 0 < len(proof) <= _MOST_PROOF_BYTES:
        proof_link = _download("proof.json.gz", "application/gzip", proof)
        lead = f"This page carries the proof. Save {proof_link} and {model_link}, then run:"
    else:
        lead = "The proof is too large for this page." if proof else "There is no proof yet: follow the advice above."
        lead += f" To write and replay one, save {model_link}, then run, with any options that it needs:"
        commands = f"rigorous verify model.toml --certificate proof.json.gz\n{commands}"
    return (
        f"<h2>Checking the proof</h2>\n<p>{lead}</p>\n<pre>{commands}</pre>\n"
        "<p>The checker derives every bound again in interval arithmetic, and trusts nothing from the search. "
        "It exits with status 0 only if the proof is valid and is about this problem.</p>"
    )


def _download(name: str, kind: str, data: bytes) -> str:
    return f'<a download="{name}" href="{_data_address(kind, data)}">{name}</a>'


def _side(low: Fraction, high: Fraction) -> str:
    return f"[{decimal_down(rational(low), 8)}, {decimal_up(rational(high), 8)}]"


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = ["".join(f"<th>{escape(heading)}</th>" for heading in headings)]
    lines += ["".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows]
    return '<div class="data"><table>' + "".join(f"<tr>{line}</tr>\n" for line in lines) + "</table></div>"


def _picture(figure: Figure, description: str) -> str:
    return f'<img alt="{description}" src="{_data_address("image/svg+xml", image(figure, "svg"))}">'


def _data_address(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{b64encode(data).decode()}"
