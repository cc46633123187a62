"""Wide sets on limit cycles, chaos and stiffness, with the default number of workers."""

from benchmarks.bench import Bench, model_path
from benchmarks.report import ANSWER_COLUMNS, Table, Target, answer_cells, every

# All six are safe.
MODELS = (
    "coupled_van_der_pol_mu_2",
    "coupled_van_der_pol_uncertain",
    "paper_coupled_van_der_pol",
    "paper_lorenz",
    "production_destruction",
    "robertson",
)
SECONDS = 300
PROVED = 4


def run(bench: Bench) -> list[Target]:
    table = Table("Hard models", ("Model", *ANSWER_COLUMNS), MODELS, "The verifier chooses the number of workers.")
    answers = {}
    for name in MODELS:
        (answers[name],) = bench.answers(bench.verify_command(model_path(name), workers=None))
        table.row(name, *answer_cells(answers[name]))
    proved = sum(answer.holds("SAFE", SECONDS) for answer in answers.values())
    return [
        Target(
            f"At least {PROVED} are proved SAFE in {SECONDS} s each", f"{proved} of {len(MODELS)}", proved >= PROVED
        ),
        every("No verdict is wrong", {name: answer.verdict != "UNSAFE" for name, answer in answers.items()}),
    ]
