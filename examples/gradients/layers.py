"""A spectral layer for real images, and a quaternion convolution whose backward pass is written by hand."""

import torch

# On small arrays, threads spend far longer waiting for each other than computing.
torch.set_num_threads(1)


def spectral_layer(x, h):
    return torch.fft.irfft2(h * torch.fft.rfft2(x), x.shape)


def hamilton(p, q):
    (a, b, c, d), (e, f, g, h) = p.unbind(-1), q.unbind(-1)
    parts = a * e - b * f - c * g - d * h, a * f + b * e + c * h - d * g
    return torch.stack([*parts, a * g - b * h + c * e + d * f, a * h + b * g - c * f + d * e], -1)


def circular(p, q):
    return torch.fft.irfft(hamilton(torch.fft.rfft(p, dim=0), torch.fft.rfft(q, dim=0)), len(p), dim=0)


def adjoint(p):
    """conj(p[-m])"""
    return p.flip(0).roll(1, 0) * p.new_tensor([1, -1, -1, -1])


class Convolution(torch.autograd.Function):
    @staticmethod
    def forward(context, x, h):
        context.save_for_backward(x, h)
        return circular(h, x)

    @staticmethod
    def backward(context, cotangent):
        x, h = context.saved_tensors
        return circular(adjoint(h), cotangent), circular(cotangent, adjoint(x))


convolve = Convolution.apply
