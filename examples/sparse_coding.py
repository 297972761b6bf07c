"""Removes noise from a photograph by coding each 8 by 8 patch with a few cosines."""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_sample_image
from sklearn.feature_extraction.image import extract_patches_2d, reconstruct_from_patches_2d

import lars

SIGMA = 20
clean = load_sample_image("china.jpg")[60:260, 90:330].mean(axis=2)
noisy = clean + np.random.default_rng(0).normal(0, SIGMA, clean.shape)

waves = np.cos(np.pi / 16 * np.outer(np.arange(8) + 0.5, np.arange(16)))
atoms = np.kron(waves, waves)[:, 1:]  # the intercept takes the place of the constant one
patches = extract_patches_2d(noisy, (8, 8)).reshape(-1, 64).T

# Each patch takes in atoms until its residual is about as small as the noise.
models = lars.solve_many(atoms, patches, "stepwise", max_rss=64 * SIGMA**2)
denoised = reconstruct_from_patches_2d(models.predict(atoms).T.reshape(-1, 8, 8), clean.shape)
print(f"{len(models):,} patches, with {models.sparse_coefs.nnz / len(models):.1f} atoms on average")

figure, axes = plt.subplots(1, 2, figsize=(8, 3.6), layout="constrained")
for ax, title, image in zip(axes, ("Noisy", "Sparse code"), (noisy, denoised), strict=True):
    ax.imshow(image, cmap="gray", vmin=0, vmax=255)
    ax.set_title(f"{title}: RMS error {np.sqrt(np.mean((image - clean) ** 2)):.1f}")
    ax.set_axis_off()
figure.savefig("sparse_coding.png", dpi=100)
