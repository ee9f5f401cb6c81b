"""The decoders on offer."""

from collections.abc import Callable
from functools import partial

from app.decoding.array_types import Array
from app.decoding.epochs import TrainingSet
from app.decoding.methods import beamformers, derivations, linear
from app.decoding.methods.auto import AUTO
from app.decoding.methods.base import Method
from app.decoding.methods.naive_bayes import naive_bayes
from app.decoding.methods.nonlinear import NETWORK, RBF_SVM
from app.decoding.methods.tangent import RIEMANN
from app.decoding.methods.toeplitz import TOEPLITZ_LDA
from app.decoding.methods.xdawn import xdawn
from app.system.errors import UserError


def _first(beamformer: Callable[[Array, Array], Array], count: int) -> Callable[[TrainingSet], Array]:
    """A function that fits a beamformer and keeps its first `count` filters, for use on epochs in µV.

    The channels are scaled to equal variance for the fit, or the regularisation would favour the largest of them.
    """
    return lambda training: beamformer(training.x / training.scale, training.y)[:, :count] / training.scale


METHODS = {
    "auto": AUTO,
    "toeplitz-lda": TOEPLITZ_LDA,
    "riemann": RIEMANN,
    "cfms-nb": naive_bayes("C-FMS filter, naive Bayes on K-epoch averages", _first(beamformers.c_fms, 2)),
    "cfms-nb-prob": naive_bayes("C-FMS filter, K probabilities combined", _first(beamformers.c_fms, 2), average=False),
    "fisher-nb": naive_bayes("Fisher beamformer, naive Bayes", _first(beamformers.fisher, 1)),
    "maxsnr-nb": naive_bayes("Max-SNR beamformer, naive Bayes", _first(beamformers.max_snr, 1)),
    "laplacian-nb": naive_bayes("Laplacian at Cz and Pz, naive Bayes", derivations.laplacian),
    "channel-nb": naive_bayes("Best channel, naive Bayes", derivations.best_channel),
    "xdawn-blda": linear.linear("xDAWN, Bayesian LDA", linear.blda, xdawn),
    "xdawn-target-blda": linear.linear(
        "Target-only xDAWN, Bayesian LDA", linear.blda, partial(xdawn, every_flash=False)
    ),
    "cstp-lda": linear.linear("Common spatio-temporal patterns, LDA", linear.cstp_lda),
    "lda": linear.linear("Fisher's LDA", linear.lda),
    "swlda": linear.linear("Stepwise LDA", linear.swlda),
    "blda": linear.linear("Bayesian LDA", linear.blda),
    "svm": linear.linear("Least-squares linear SVM", linear.least_squares_svm),
    "rbf-svm": RBF_SVM,
    "fe": linear.linear("Mutual-information feature extraction", linear.mutual_information),
    "mlp": NETWORK,
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise UserError(f"There is no decoder {name!r}: choose from {', '.join(METHODS)}.")
    return METHODS[name]
