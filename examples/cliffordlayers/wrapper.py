"""The Clifford Fourier layers as filters: one channel, every mode kept, and h as the weights."""

import torch
from cliffordlayers.nn.modules.cliffordfourier import CliffordSpectralConv2d, CliffordSpectralConv3d

torch.set_num_threads(1)


def layer(x, h, g):
    kind = CliffordSpectralConv2d if len(g) == 2 else CliffordSpectralConv3d
    module = kind(g, 1, 1, *(length // 2 for length in x.shape[:-1]))
    del module.weights
    module.weights = h.movedim(-1, 0)[:, None, None].unbind()
    return module(x[None, None])[0, 0]
