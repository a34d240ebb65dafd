"""A trained wavelet network, which takes inputs and gives outputs in the user's units."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecglab._core import npz
from ecglab._core.validation import check_numbers
from ecglab.errors import EcgError
from ecglab.wnn._examples import Array, as_floats, as_table, complete_examples
from ecglab.wnn._form import Form
from ecglab.wnn._product_form import ProductForm
from ecglab.wnn._ridge_form import RidgeForm

FORMS: dict[str, type[ProductForm | RidgeForm]] = {"product": ProductForm, "ridge": RidgeForm}
FILE_KIND, FILE_VERSION = "wavelet network", 1
BLOCK_SIZE = 2048  # examples at a time, so that a day's recording needs no more memory than a minute's


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A trained network: `network(inputs)` gives its outputs. Get one from `train` or `Network.load`.

    Inside the network, each input and the output are scaled to `(value - centre) / spread`.

    Attributes
    ----------
    form
        "product" or "ridge": how a hidden unit combines several inputs.
    units
        The number of hidden units.
    parameters
        One flat vector, for the scaled inputs and output. First come rows with one column for each unit: in
        the product form the shifts for each input and then the logarithms of the scales for each input, and
        in the ridge form the weights for each input and then the shifts. The output weights and the bias
        follow.
    centres
        The centre of each input and then of the output, in their own units.
    spreads
        The spread of each input and then of the output, in their own units.

    Examples
    --------
    One unit with a shift of 3, a scale of exp(0) = 1 and a weight of 2, and a bias of 10:

    >>> network = Network("product", 1, [3, 0, 2, 10], centres=[0, 0], spreads=[1, 1])
    >>> network([2, 3, 4]).round(2)
    array([11.21, 10.  ,  8.79])
    """

    form: str
    units: int
    parameters: Array
    centres: Array
    spreads: Array

    def __post_init__(self) -> None:
        check_numbers(units=self.units)
        for name in ("parameters", "centres", "spreads"):
            object.__setattr__(self, name, as_floats(getattr(self, name), name).copy())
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
        """The number of inputs."""
        return self.centres.size - 1

    @property
    def scales(self) -> Array:
        """The scale of each hidden unit (a row) along each input (a column), in that input's unit."""
        hidden, _, _ = self._form.split(self.parameters)
        return self._form.scales(hidden).T * self.spreads[:-1]

    def __call__(self, inputs: ArrayLike) -> Array:
        """Compute the output for each example.

        Parameters
        ----------
        inputs
            One row for each example, with the columns and units of the training set. A network with one input
            also takes a flat list of examples.

        Returns
        -------
        ndarray
            One output for each example, in the unit of the targets. It is NaN where an input is NaN.
        """
        x = self._scale_inputs(inputs)
        blocks = [x[:, start : start + BLOCK_SIZE] for start in range(0, x.shape[1], BLOCK_SIZE)]
        return self._unscale_outputs(np.concatenate([self._form.output(self.parameters, b) for b in blocks]))

    def parts(self, inputs: ArrayLike) -> Array:
        """Compute what each hidden unit adds to the output.

        Parameters
        ----------
        inputs
            One row for each example, with the columns and units of the training set.

        Returns
        -------
        ndarray
            One row for each example, and one column for each hidden unit. The output is the sum of a row,
            plus a constant.
        """
        hidden, weights, _ = self._form.split(self.parameters)
        outputs = self._form.forward(hidden, self._scale_inputs(inputs)).outputs
        return outputs.T * weights * self.spreads[-1]

    def gradient(self, inputs: ArrayLike, targets: ArrayLike) -> Array:
        """Compute the gradient of half the mean squared error.

        Parameters
        ----------
        inputs
            One row for each example. Examples with a NaN are left out.
        targets
            The wanted output for each example.

        Returns
        -------
        ndarray
            One derivative for each of the `parameters`, in the square of the targets' unit.
        """
        x, y = self._scale_examples(*complete_examples(inputs, targets))
        _, gradient = self._form.loss_and_gradient(self.parameters, x, y)
        return gradient * self.spreads[-1] ** 2

    def with_parameters(self, parameters: ArrayLike) -> "Network":
        """Make a copy with other parameters.

        Parameters
        ----------
        parameters
            A flat vector with the layout of `parameters`.

        Returns
        -------
        Network
            A network of the same form, size and scaling.
        """
        return replace(self, parameters=as_floats(parameters, "parameters"))

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a `.npz` file for `load`.

        Parameters
        ----------
        path
            The name of the file.
        overwrite
            Whether to replace a file of that name.
        """
        npz.save(path, FILE_KIND, FILE_VERSION, vars(self), overwrite=overwrite)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Network":
        """Read a network that `save` wrote.

        Parameters
        ----------
        path
            The name of the file.

        Returns
        -------
        Network
            The network, which gives the same outputs as before it was saved.
        """
        _, arrays = npz.load(path, FILE_KIND, FILE_VERSION)
        return cls._from_arrays(arrays, path)

    @classmethod
    def _from_arrays(cls, arrays: dict[str, Any], path: object) -> "Network":
        try:
            form, units = str(arrays["form"]), int(arrays["units"].item())
            return cls(form, units, arrays["parameters"], arrays["centres"], arrays["spreads"])
        except (KeyError, ValueError, TypeError, OverflowError):
            raise damaged_file_error(path) from None

    @property
    def _form(self) -> Form:
        return FORMS[self.form](self.inputs, self.units)

    def _scale_inputs(self, inputs: ArrayLike) -> Array:
        """The `x` that a `Form` takes, with one row for each input."""
        table = as_table(inputs, columns=self.inputs)
        return np.ascontiguousarray(((table - self.centres[:-1]) / self.spreads[:-1]).T)

    def _scale_examples(self, inputs: Array, targets: Array) -> tuple[Array, Array]:
        return self._scale_inputs(inputs), (targets - self.centres[-1]) / self.spreads[-1]

    def _unscale_outputs(self, outputs: Array) -> Array:
        return outputs * self.spreads[-1] + self.centres[-1]

    def __repr__(self) -> str:
        return f"<Network: {self.form} form, inputs: {self.inputs}, units: {self.units}>"


def damaged_file_error(path: object) -> EcgError:
    """The error for a saved network or denoiser whose arrays are wrong."""
    return EcgError(f"{path} is damaged: its arrays do not fit together. Use another copy, or train again.")
