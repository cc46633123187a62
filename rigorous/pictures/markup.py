"""HTML for a summary. Every piece of text is escaped here, where it enters the markup."""

from html import escape

from rigorous.summary import Summary

_COLOURS = {"SAFE": "#1a7f37", "ENCLOSED": "#1a7f37", "UNSAFE": "#c0392b", "UNKNOWN": "#946200"}
_CELL = "text-align:left;vertical-align:top;padding:.15em 1.2em .15em 0;border:0"


def summary_card(summary: Summary) -> str:
    """Styled inline, since a notebook may drop style sheets."""
    colour = _COLOURS[summary.verdict]
    rows = "".join(
        f'<tr style="background:none"><th style="{_CELL};white-space:nowrap">{escape(label)}</th>'
        f'<td style="{_CELL};overflow-wrap:anywhere;white-space:pre-line">{escape(fact)}</td></tr>'
        for label, fact in summary.facts
    )
    claim = summary.claim[0].upper() + summary.claim[1:]
    return (
        f'<div style="border-left:5px solid {colour};padding:.3em 1em">'
        f'<div style="font-size:1.6em;font-weight:700;color:{colour}">{summary.verdict}</div>'
        f'<p style="margin:.2em 0 .7em">{escape(claim)}</p>'
        f'<table style="border-collapse:collapse;margin:0">{rows}</table></div>'
    )
