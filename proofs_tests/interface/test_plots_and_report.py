import base64
import html
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import rigorous
from rigorous.pictures.geometry import boxes_path

MARKUP = '<script>alert("$\\frac{$")</script>'


def legend(figure):
    return {text.get_text() for text in figure.legends[0].get_texts()}


def embedded(page, kind):
    return [base64.b64decode(data) for data in re.findall(rf'"data:{re.escape(kind)};base64,([^"]*)"', page)]


@pytest.mark.parametrize(("name", "mark"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_extension_gives_the_format(run, folder, name, mark):
    assert run(f"simulate spiral.toml --axes y --plot {name}").status == 0
    assert (folder / name).read_bytes().startswith(mark)


def test_a_safe_plot_has_time_panels_and_the_chosen_plane(safe):
    figure = safe.plot(axes="y,x")
    assert [(panel.get_xlabel(), panel.get_ylabel()) for panel in figure.axes] == [("", "y"), ("time", "x"), ("y", "x")]
    assert legend(figure) == {"all solutions", "initial set", "unsafe set"}
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_an_unsafe_plot_follows_the_witness_into_the_unsafe_set(unsafe):
    figure = unsafe.plot()
    assert {"witness", "start", "proved unsafe here"} <= legend(figure)
    curve = figure.axes[-1].lines[0].get_xydata()
    assert curve[0].tolist() == [float(value) for value in unsafe.witness.initial.values()]
    assert curve[-1, 1] < -1
    assert abs(np.diff(curve, axis=0)).max() < 0.05


def test_an_unknown_plot_claims_no_solution(spiral):
    assert "no solution was enclosed" in legend(rigorous.verify(spiral, time_limit=0).plot())


def test_many_boxes_merge_outward():
    corners = np.random.default_rng(0).random((2, 3000, 1))
    path = boxes_path(*(corners + np.array([0, 0.002])))
    low, high = path.vertices[::5], path.vertices[2::5]
    assert all(((low <= point) & (point <= high)).all(axis=1).any() for point in corners[:, ::20, 0].T)
    assert (high - low).prod(axis=1).sum() < 3000 * 0.0042**2


@pytest.mark.parametrize(("options", "verdict"), [("", "SAFE"), ("--unsafe y<-1", "UNSAFE")])
def test_the_report_stands_alone_and_carries_a_valid_proof(run, folder, options, verdict):
    run(f"verify spiral.toml --report page.html {options}")
    page = (folder / "page.html").read_text()
    assert f"<title>{verdict}: spiral</title>" in page
    assert all(address.startswith("data:") for address in re.findall(r'(?:src|href)="([^"]*)"', page))
    (folder / "model.toml").write_bytes(*embedded(page, "application/toml"))
    assert rigorous.check(*embedded(page, "application/gzip"), "model.toml").verdict == verdict


def test_a_users_text_stays_text(folder):
    problem = rigorous.Problem(
        {"θ": 0, "ω": 0}, {"θ": (0, 1), "ω": (0, 1)}, 1, "θ > 1.2", name=MARKUP, description=MARKUP
    )
    result = rigorous.verify(problem, method="ldf", workers=1)
    result.report("page.html")
    result.tube.save("tube.csv")
    page = (folder / "page.html").read_text(encoding="utf-8")
    for text in (page, result._repr_html_()):
        assert "<script" not in text
        assert html.escape(MARKUP) in text
    plot, cover = map(ElementTree.fromstring, embedded(page, "image/svg+xml"))
    assert not any(element.tag.endswith("script") for picture in (plot, cover) for element in picture.iter())
    assert (folder / "tube.csv").read_text(encoding="utf-8").startswith("t_lo,t_hi,θ_lo,θ_hi,ω_lo,ω_hi\n")


@pytest.mark.parametrize("name", ["=cmd()", "a,b", "<b>", "$x$"])
def test_a_name_cannot_carry_a_formula_or_markup(name):
    with pytest.raises(rigorous.InputError):
        rigorous.Problem({name: 0}, {name: 0}, 1)


def test_a_name_cannot_steer_the_terminal(spiral):
    assert "\x1b" not in str(rigorous.verify(spiral.replace(name="\x1b[2J"), time_limit=0))
