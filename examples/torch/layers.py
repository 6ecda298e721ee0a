import torch


def qfft2(x):
    """The quaternion transform of a batch of images, of shape (batch, 4, height, width)."""
    a = torch.fft.fft2(torch.complex(x[:, 0], x[:, 1]), norm="ortho")
    b = torch.fft.fft2(torch.complex(x[:, 2], x[:, 3]), norm="ortho")
    return torch.stack([a.real, a.imag, b.real, b.imag], dim=1)
