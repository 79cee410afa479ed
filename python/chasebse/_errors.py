"""What can go wrong, in the library's sentences."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result

# The library gives its advice in the options of a command line.
_KEYWORDS = {
    "-eps_chasebse_instabilities": "instabilities=True",
    "-eps_conv_abs": "atol",
    "-eps_max_it": "max_iterations",
    "-eps_tol": "the tolerance",
    "-eps_chasebse_": "",
}


class Error(Exception):
    """The base of the errors of chasebse."""


class InputError(Error, ValueError):
    """An argument is refused: the matrix lacks the structure, say, or holds a NaN."""


class UnstableError(InputError):
    """[A B; conj(B) conj(A)] is not positive definite, so that energies may be imaginary."""


class ConvergenceError(Error, RuntimeError):
    """Not all wanted states have converged. `result` holds those that have, and that no missing one precedes."""

    def __init__(self, sentence: str, result: "Result") -> None:
        super().__init__(sentence, result)  # both, so that it can be pickled
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])


class AsymmetryWarning(UserWarning):
    """The blocks were only nearly symmetric, and their symmetric part was solved."""


def reworded(sentence: str) -> str:
    for option, keyword in _KEYWORDS.items():
        sentence = sentence.replace(option, keyword)
    return sentence


def for_cause(cause: str, sentence: str) -> Exception:
    """The exception that the compiled part raises."""
    kinds = {"input": InputError, "instability": UnstableError, "memory": MemoryError, "other": Error}
    exception: Exception = kinds[cause](reworded(sentence))
    return exception
