"""The path and several criteria on one data set, as one piece of work."""

from dataclasses import dataclass, field

from dpngs.data.dataset import Dataset
from dpngs.errors import InputError
from dpngs.selection.criteria import GRIDS, Selection, select, select_on_path
from dpngs.selection.path import Path, growing_path, rho_grid
from dpngs.selection.watch import Stopped, Watch


@dataclass(frozen=True)
class Plan:
    """`grid_end` is the smallest ρ as a share of the largest; None leaves it to each criterion."""

    criteria: tuple[str, ...]
    penalize_diagonal: bool
    gamma: float
    folds: int
    grid_end: float | None
    seed: int


@dataclass(eq=False)
class Study:
    """A criterion that fails becomes a note, and a Stop keeps what was finished."""

    dataset: Dataset
    plan: Plan
    path: Path | None = None
    choices: dict[str, Selection] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def run(self, watch: Watch) -> None:
        data, plan = self.dataset, self.plan
        grids = {
            name: rho_grid(data.S, count, plan.grid_end or end)
            for name, (count, end) in GRIDS.items()
        }
        for path in growing_path(data.S, grids["ebic"], plan.penalize_diagonal, watch):
            self.path = path
        for name in plan.criteria:
            try:
                if name == "ebic":
                    choice = select_on_path(data, path, plan.penalize_diagonal, plan.gamma, watch)
                else:
                    choice = select(
                        data,
                        name,
                        plan.penalize_diagonal,
                        rhos=grids[name],
                        folds=plan.folds,
                        seed=plan.seed,
                        progress=watch.progress,
                        should_stop=watch.should_stop,
                    )
            except InputError as error:
                self.notes.append(str(error))
            except Stopped:
                break
            else:
                self.choices[name] = choice
                self.notes += choice.notes
        if watch.stopped:
            self.notes.append("Stopped early. What was finished is shown.")
