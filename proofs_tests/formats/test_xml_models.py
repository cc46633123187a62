from xml.sax.saxutils import escape, quoteattr

import pytest

from rigorous.formats.loading import load
from rigorous.model.errors import InputError
from rigorous.model.problem import Problem


def component(name, params, flow=None, invariant="", body=""):
    """`params` lists names, each marked `:const`, `:local` or `:label` where it is one."""
    marks = {"": "", "const": 'dynamics="const"', "local": 'local="true"', "label": 'type="label"'}
    lines = [f'<param name="{word.partition(":")[0]}" {marks[word.partition(":")[2]]}/>' for word in params.split()]
    if flow is not None:
        parts = f"<invariant>{escape(invariant)}</invariant><flow>{escape(flow)}</flow>"
        lines.append(f'<location id="1" name="on">{parts}</location>')
    return f'<component id="{name}">{"".join(lines)}{body}</component>'


def bind(inner, instance, **maps):
    entries = "".join(f'<map key="{key}">{value}</map>' for key, value in maps.items())
    return f'<bind component="{inner}" as="{instance}">{entries}</bind>'


def sspaceex(*components):
    head = '<?xml version="1.0" encoding="iso-8859-1"?>\n<sspaceex xmlns="urn:sspaceex" version="0.2">\n'
    return head + "\n".join(components) + "\n</sspaceex>"


@pytest.fixture
def spaceex(saved):
    def read(*components, initially="x == 1", extra="time-horizon = 10", **overrides):
        saved("plant.cfg", f'# café\nscenario = stc\ninitially = "{initially}"\n{extra}\n')
        return load(saved("plant.xml", sspaceex(*components)), **overrides)

    return read


DECAY = component("main", "x", "x' == -x")


def test_a_network_with_renames_constants_and_locals(spaceex):
    problem = spaceex(
        component("lag", "in out rate:const z:local hop:label", "(z' == rate*(in - z)) &\n out' == z"),
        component("pair", "a b k:const", body=bind("lag", "one", out="a", rate="k", **{"in": "-1.5"})
                  + bind("lag", "two", out="b", rate="2.5e-1", hop="hop", **{"in": "a"})),
        component("top", "b x k:const", body=bind("pair", "p", a="x")),
        initially="0 <= x <= 2*k & b == -1/3 && k = 0.1 &\n top.p.one.z == 0 & "
        "two.z >= 1 & 2*two.z <= 4 & loc(p.one) == on",
        extra='system = "top"\ntime-horizon = 1.5 # seconds\nforbidden = "loc(two)==on & (x >= 1 | p.one.z == b)"',
    )  # fmt: skip
    assert problem.states == ("b", "x", "p_one_z", "p_two_z")
    assert problem == Problem(
        {"b": "p_two_z", "x": "p_one_z", "p_one_z": "k*(-1.5 - p_one_z)", "p_two_z": "(x - p_two_z)/4"},
        {"b": "-1/3", "x": (0, "0.2"), "p_one_z": 0, "p_two_z": (1, 2)},
        "1.5",
        unsafe="0 <= 0 and (x >= 1 or b <= p_one_z <= b)",
        parameters={"k": "0.1"},
    )


def test_the_invariant_bounds_inputs_and_constants_and_defines_outputs(spaceex):
    plant = component(
        "main", "x u y e m:const c:const spare", "x' == c*e + u & e == 1 - y", "-m <= u <= m & 2*x == y & c <= 2"
    )
    settings = {"initially": "y == 1 & m == 3 & 1 <= c <= 5", "extra": "time-horizon = 1\nforbidden = y >= 4"}
    expected = Problem({"x": "c*(1 - 2*x) + u"}, {"x": "0.5"}, 1, "2*x >= 4", 0, {"m": 3, "c": (1, 2)}, {"u": (-3, 3)})
    assert spaceex(plant, **settings) == expected
    changed = spaceex(plant, **settings, settings={"m": "4"}, unsafe="y < 0")
    assert changed == expected.override("2*x < 0", settings={"m": "4", "u": "[-4, 4]"})


def test_overrides_fill_in_for_a_missing_configuration(saved):
    path = saved("alone.xml", sspaceex(component("main", "x u k:const", "x' == k*x + u")))
    with pytest.raises(InputError, match=r"'x' has no value in the initial set. .*alone\.cfg .*--set x="):
        load(path)
    problem = load(path, horizon="2", settings={"x": "[0, 1]", "u": "[-1, 1]", "k": "3"})
    assert problem == Problem({"x": "k*x + u"}, {"x": (0, 1)}, 2, parameters={"k": 3}, inputs={"u": (-1, 1)})


def test_a_named_configuration_wins_over_the_one_beside(spaceex, saved):
    other = saved("other.cfg", "initially = x == 5\r\ntime-horizon = 2".encode("utf-16"))
    assert spaceex(DECAY, config=other) == Problem({"x": "-x"}, {"x": 5}, 2)


def test_a_constraint_that_the_box_implies_is_no_obstacle(spaceex):
    plant = component("main", "x y", "x' == y & y' == 0")
    assert spaceex(plant, initially="0 <= x <= 1 & 0 <= y <= 1 & x + y <= 2") == spaceex(
        plant, initially="0 <= x <= 1 & 0 <= y <= 1"
    )
    with pytest.raises(InputError, match=r"line 3: the initial condition 'x \+ y <= 1.9' is not a bound on one"):
        spaceex(plant, initially="0 <= x <= 1 & 0 <= y <= 1 & x + y <= 1.9")


def test_strict_initial_bounds_are_closed_and_noted(spaceex):
    problem = spaceex(DECAY, initially="0 < x < 1")
    assert problem == Problem({"x": "-x"}, {"x": (0, 1)}, 10)
    assert "taken as closed" in problem.description


def clocked(invariant):
    return component("main", "x t T:const", "x' == -x & t' == 2", invariant)


CLOCK = "x == 1 & t == 1 & T == 9"


@pytest.mark.parametrize(
    ("invariant", "options", "horizon"),
    [
        ("0 <= t <= T", {}, 4),
        ("t <= T & t <= 5", {}, 2),
        ("t <= T", {"extra": "time-horizon = -1"}, 4),
        ("t <= T", {"horizon": "3"}, 3),
        ("t <= T", {"settings": {"T": "100"}}, 10),
        ("t < 22", {}, 10),
    ],
)
def test_an_invariant_on_a_clock_is_a_horizon(spaceex, invariant, options, horizon):
    assert spaceex(clocked(invariant), initially=CLOCK, **options).horizon.value == horizon


@pytest.mark.parametrize(
    ("parts", "options", "message"),
    [
        ([clocked("x >= 0.5")], {"initially": CLOCK}, "line 3: the invariant 'x >= 0.5' may stop a run"),
        ([clocked("t^2 <= 4")], {"initially": CLOCK}, "may stop a run"),
        ([clocked("t <= 1 | t >= 2")], {"initially": CLOCK}, "the invariant .* is a union"),
        ([clocked("t <= T")], {"initially": CLOCK, "horizon": "5"}, "--horizon of at most 4"),
        ([clocked("t < T")], {"initially": CLOCK}, "--horizon below 4"),
        ([clocked("t <= T")], {"initially": CLOCK, "settings": {"t": "[0, 1]"}}, "stops a run at time 4"),
        ([clocked("t >= 2")], {"initially": CLOCK}, "fails for some of the initial set"),
        ([clocked("false")], {"initially": CLOCK}, "cannot hold"),
        ([clocked("t <= T")], {"initially": "x == 1 & t == 0"}, "'T' has no value though it is a constant"),
        ([component("main", "x u", "x' == u", "u <= x")], {}, "'u' has no value and no derivative"),
        ([component("main", "x u", "x' == u", "0 <= u <= 1 & u <= x")], {}, "'u <= x' may stop a run"),
        ([component("main", "x", "x' <= 1 & x' >= 0")], {}, "the flow 'x' <= 1' is not an equation"),
        ([component("main", "x", "x' == 1 & x' == 2")], {}, "two different derivatives"),
        ([component("main", "x:const", "x' == 1")], {}, "is const, but has a derivative"),
        ([component("main", "x a b", "x' == a", "a == b + x & b == 2*a")], {}, "algebraic loop"),
        (
            [component("main", "x", "x' == 1", body="<transition/>")],
            {},
            "hybrid model: the component 'main' has a transition",
        ),
        ([component("main", "x", "x' == 1", body="<location/>")], {}, "hybrid model: .* has 2 locations"),
        ([DECAY, component("top", "y", body=bind("main", "m"))], {}, "does not map 'x'"),
        ([DECAY, component("top", "x", body=bind("main", "m", X="x"))], {}, "no parameter 'X'. Did you mean 'x'"),
        ([DECAY, component("top", "x", body=bind("main", "m", x="1"))], {}, "mapped to, a variable"),
        ([component("main", "x", body=bind("main", "m"))], {"extra": "system = main"}, "binds itself"),
        ([DECAY, component("other", "x")], {}, "could be any of main, other"),
        ([DECAY], {"extra": "system = mian"}, "line 4: .*Did you mean 'main'"),
        ([DECAY], {"extra": ""}, "no time horizon"),
        ([DECAY], {"extra": 'forbidden = "x > 1'}, "line 4: this is not a line key = value"),
        ([DECAY], {"initially": "x >= 0"}, "'x' has no upper bound"),
        ([DECAY], {"initially": "x == 0 | x == 1"}, "is a union of sets"),
        ([DECAY], {"initially": "x >= 2 & x <= 1"}, "the set is empty"),
        ([DECAY], {"initially": "1 <= x < 1"}, "the set is empty"),
        ([DECAY], {"initially": "x == 1 & loc(main) == off"}, "no such location 'off'"),
        (["<component id='main'><flow>x < 1</flow></component>"], {}, "line 3: this is not valid XML"),
    ],
)
def test_spaceex_refusals_name_the_cause(spaceex, parts, options, message):
    with pytest.raises(InputError, match=message):
        spaceex(*parts, **options)


def automaton(name, variables, *equations, mode="", body=""):
    scopes = {"": "LOCAL_DATA", "in": "INPUT_DATA", "out": "OUTPUT_DATA"}
    words = [word.partition(":") for word in variables.split()]
    lines = [f'<variable name="{word}" scope="{scopes[scope]}" type="Real"/>' for word, _, scope in words]
    dais = "".join(f"<dai equation={quoteattr(equation)}/>" for equation in equations)
    return f'<automaton name="{name}">{"".join(lines)}<mode id="0" name="Go">{dais}{mode}</mode>{body}</automaton>'


def safety(name="P", initial="Go: x>=1&&x<=2", unsafe="x>=10", horizon="4.0"):
    sets = f"initialSet={quoteattr(initial)} unsafeSet={quoteattr(unsafe)}"
    return f'<property name="{name}" {sets}><parameters timehorizon="{horizon}" timestep="0.1"/></property>'


def hyxml(*parts):
    return "<?xml version='1.0' encoding='utf-8'?>\n<!DOCTYPE hyxml>\n<hyxml>\n" + "\n".join(parts) + "\n</hyxml>"


CELL = automaton("cell", "x", "x_dot= -pow(x, 3) + x**2", "x_out = x")
CELL_PROBLEM = Problem({"x": "x^2 - x^3"}, {"x": (1, 2)}, 4, "x >= 10")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_c2e2_in_any_encoding_whatever_it_declares(saved, encoding):
    text = "\n" + hyxml("<!-- café -->", CELL, safety())
    assert load(saved("cell.hyxml", text.replace("\n", "\r\n").encode(encoding))) == CELL_PROBLEM


def test_c2e2_automata_are_joined_by_name(saved):
    plant = automaton("plant", "x push:in", "x_dot = push - x")
    source = automaton("source", "t push:out", "t_dot = 1", "push = sin(t)", mode='<invariant equation="t&lt;5"/>')
    text = hyxml(plant, source, safety(initial="Go_Go:x==0&&t==0", unsafe="x>1||push<-2"))
    assert load(saved("two.hyxml", text)) == Problem({"x": "sin(t) - x", "t": 1}, [0, 0], 4, "x > 1 or sin(t) < -2")


def test_no_c2e2_property_is_dropped(saved):
    alike = saved("alike.hyxml", hyxml(CELL, safety(), safety("Q", unsafe="x<0")))
    assert load(alike) == CELL_PROBLEM.replace(unsafe="x >= 10 or x < 0")
    unlike = saved("unlike.hyxml", hyxml(CELL, safety(), safety("Q", horizon="9")))
    with pytest.raises(InputError, match=r"the properties P, Q differ .* --config NAME"):
        load(unlike)
    assert load(unlike, config="Q") == CELL_PROBLEM.replace(horizon=9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (hyxml(automaton("a", "x", "x_dot = 1", body="<mode/>")), "line 4: this is a hybrid model: .* 2 modes"),
        (hyxml(automaton("a", "x", "x_dot = 1", body="<transition/>")), "hybrid model: .* a transition"),
        (
            hyxml(automaton("a", "x", "x_dot = x", mode='<invariant equation="x&lt;5"/>'), safety()),
            "the invariant 'x<5'",
        ),
        (hyxml(automaton("a", "x", "X_dot = 1")), "'X' is not declared. Did you mean 'x'"),
        (hyxml(automaton("a", "x", "x_dot = 1", "x = 2")), "both a derivative and an equation"),
        (hyxml(CELL, safety(initial="Stop: x==1")), "no mode 'Stop'"),
        (hyxml(CELL), "'x' has no value in the initial set"),
        ('<!DOCTYPE hyxml [<!ENTITY rate "1">]><hyxml>&rate;</hyxml>', "XML entities"),
        ("<html/>", "<html> starts neither"),
        ("", "not valid XML"),
    ],
)
def test_c2e2_refusals_name_the_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        load(saved("bad.hyxml", text))
