"""A wavelet network: its parameters, and the scaling that lets it work in the user's units."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core import npz
from ecglab.errors import EcgError
from ecglab.wnn._forms import FORMS, Array, Form

KIND, VERSION = "wavelet network", 1
CHUNK = 2048  # examples at a time, so that a day's recording needs no more memory than a minute's


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A trained network: `network(inputs)` gives its outputs. Get one from `train` or `Network.load`."""

    form: str
    """"product" or "ridge"."""
    units: int
    parameters: Array
    """One flat vector, for inputs and outputs scaled by `centres` and `spreads`.
    docs/networks.md has its layout."""
    centres: Array
    spreads: Array
    """Inside, a value is `(value - centre) / spread`. There is an entry for each input, then the output's."""

    def __post_init__(self) -> None:
        for name in ("parameters", "centres", "spreads"):
            object.__setattr__(self, name, as_numbers(getattr(self, name), name).copy())
        if not (
            self.form in FORMS
            and self.units >= 1
            and self.centres.size >= 2
            and self.centres.shape == self.spreads.shape == (self.centres.size,)
            and self.parameters.shape == (self._form.size,)
            and np.isfinite(np.concatenate([self.parameters, self.centres, self.spreads])).all()
            and self.spreads.min() > 0
        ):
            raise EcgError("These numbers make no network: some are missing, left over or not finite.")

    @property
    def inputs(self) -> int:
        """How many numbers an example has."""
        return self.centres.size - 1

    @property
    def scales(self) -> Array:
        """How far each input (a column) moves, in its own units, in one scale of each unit (a row)."""
        return self._form.scales(self._form.split(self.parameters)[0]).T * self.spreads[:-1]

    def __call__(self, inputs: ArrayLike) -> Array:
        """An output for each example: a row of `inputs` or, with one input, a number.

        NaN in gives NaN out.
        """
        x = self._scaled(inputs)
        chunks = [
            self._form.output(self.parameters, x[:, i : i + CHUNK]) for i in range(0, x.shape[1], CHUNK)
        ]
        return np.concatenate(chunks) * self.spreads[-1] + self.centres[-1]

    def parts(self, inputs: ArrayLike) -> Array:
        """What each unit (a column) adds to the output for each example (a row). The rest is a constant."""
        own, weights, _ = self._form.split(self.parameters)
        return self._form.hidden(own, self._scaled(inputs))[0].T * weights * self.spreads[-1]

    def gradient(self, inputs: ArrayLike, targets: ArrayLike) -> Array:
        """The gradient of half the mean squared error for `parameters`."""
        x, y = self._examples(*complete(*pair_up(inputs, targets)))
        return self._form.gradient(self.parameters, x, y)[1] * self.spreads[-1] ** 2

    def with_parameters(self, parameters: ArrayLike) -> "Network":
        return replace(self, parameters=as_numbers(parameters, "parameters"))

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write an .npz file."""
        npz.save(path, KIND, VERSION, vars(self), overwrite=overwrite)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Network":
        """Read what `save` wrote."""
        return cls._from_arrays(npz.load(path, KIND, VERSION)[1], path)

    @classmethod
    def _from_arrays(cls, arrays: dict[str, Any], path: object) -> "Network":
        try:
            numbers = (arrays[name] for name in ("parameters", "centres", "spreads"))
            return cls(str(arrays["form"]), int(arrays["units"].item()), *numbers)
        except (KeyError, ValueError, TypeError, OverflowError):
            raise damaged(path) from None

    @property
    def _form(self) -> Form:
        return FORMS[self.form](self.inputs, self.units)

    def _scaled(self, inputs: ArrayLike) -> Array:
        table = as_table(inputs, columns=self.inputs)
        return np.ascontiguousarray(((table - self.centres[:-1]) / self.spreads[:-1]).T)

    def _examples(self, inputs: Array, targets: Array) -> tuple[Array, Array]:
        return self._scaled(inputs), (targets - self.centres[-1]) / self.spreads[-1]

    def __repr__(self) -> str:
        return f"<Network: {self.form} form, inputs: {self.inputs}, units: {self.units}>"


def damaged(path: object) -> EcgError:
    return EcgError(f"{path} is damaged: its arrays do not fit together. Use another copy, or train again.")


def as_numbers(values: ArrayLike, name: str) -> Array:
    """An array of floats, with NaN for whatever is infinite or masked."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise EcgError(f"{name} must be an array of real numbers. Of a Recording, pass rec.signal.") from None
    infinite = np.isinf(numbers)
    return np.where(infinite, np.nan, numbers) if infinite.any() else numbers


def as_table(inputs: ArrayLike, *, columns: int | None = None) -> Array:
    """A row an example."""
    given = as_numbers(inputs, "inputs")
    table = given.reshape((1, -1) if columns and columns > 1 else (-1, 1)) if given.ndim < 2 else given
    if table.ndim != 2 or not table.size or columns not in (None, table.shape[1]):
        wanted = f"{columns} column{'s' * (columns > 1)}, as in training" if columns else "a column an input"
        raise EcgError(
            f"inputs must have a row an example and {wanted}, but its shape is {given.shape}. "
            "np.column_stack puts signals side by side."
        )
    return table


def pair_up(inputs: ArrayLike, targets: ArrayLike) -> tuple[Array, Array]:
    table, wanted = as_table(inputs), as_numbers(targets, "targets")
    if wanted.shape not in ((len(table),), (len(table), 1)):
        raise EcgError(
            f"There must be one target for each row of inputs, but inputs has the shape {table.shape} and "
            f"targets {wanted.shape}. np.column_stack puts signals side by side."
        )
    return table, wanted.ravel()


def complete(inputs: Array, targets: Array) -> tuple[Array, Array]:
    """The examples that have no gap."""
    whole = ~(np.isnan(inputs).any(axis=1) | np.isnan(targets))
    if not whole.any():
        raise EcgError("Every example has a gap (NaN) in it. Use a stretch where all the signals are there.")
    return inputs[whole], targets[whole]
