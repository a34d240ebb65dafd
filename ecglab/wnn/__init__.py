"""Wavelet neural networks: for modelling a beat, for denoising, and for fusing sensors.

The product form and its swarm are from Pongponsri and Yu, "Electrocardiogram (ECG) Signal Modeling and Noise
Reduction Using Wavelet Neural Networks". The ridge form and its genetic training are from Chen and others,
"Optimization of Human ECG Signal Acquisition Based on Wavelet Neural Network and Genetic Algorithm".

To read the code, start with `_form.py`, which has the output layer. Go on to the hidden layer in
`_product_form.py` or `_ridge_form.py`, and then to `_training.py`. Our own denoiser is in `_tuned.py`.
"""

from ecglab.wnn._beat_model import model_beat, typical_beat
from ecglab.wnn._chen_fusion import Adaptation, adapt, train_fusion
from ecglab.wnn._denoiser import Denoiser
from ecglab.wnn._network import Network
from ecglab.wnn._pongponsri_denoiser import train_window_denoiser
from ecglab.wnn._sensors import drifting_sensors
from ecglab.wnn._training import TRAINERS, Training, train
from ecglab.wnn._tuned import train_denoiser
from ecglab.wnn._wavelet import wavelet, wavelet_slope

__all__ = [
    "TRAINERS",
    "Adaptation",
    "Denoiser",
    "Network",
    "Training",
    "adapt",
    "drifting_sensors",
    "model_beat",
    "train",
    "train_denoiser",
    "train_fusion",
    "train_window_denoiser",
    "typical_beat",
    "wavelet",
    "wavelet_slope",
]
