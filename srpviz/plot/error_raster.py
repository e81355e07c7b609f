"""From errors at some positions of A to an even grid of pixels, and what can be read from it."""

from dataclasses import dataclass

import numpy as np

from .._support.parallel import one_blas_thread
from ..geometry import distance
from .maps import smoothed

# The numbers here decide only how a map looks. They are round choices, and change no result.

# Pixels along each side, where the positions are not a grid themselves. More would look smoother,
# but the page sends every one to the browser.
PIXELS = 91

# Positions that span this share of the floor, along x and along y, are drawn up to its walls.
NEARLY_WHOLE_FLOOR = 0.8

# A position colours the map at least this far around it, as a share of the longer side of all
# positions. Otherwise positions that come in tight clusters would hardly show.
MIN_REACH = 0.1

# A pixel counts as decided if the decided positions have more than this weight in it.
DECIDED_WEIGHT = 0.75

# A smooth map's blur has a standard deviation of a 60th of its width, and of 0.9 cells at least.
BLURS_PER_WIDTH = 60
MIN_BLUR_CELLS = 0.9

# The border between gain and loss is blurred by a 70th of the map's width, or it would be ragged.
BORDER_BLURS_PER_WIDTH = 70

# A gain or a loss is judged against the error without A, or against this if that is smaller.
MIN_REFERENCE_DEG = 0.1

# An error that equals the one without A, but for this much rounding, is not a loss.
TIE_DEG = 1e-6


@dataclass(frozen=True, eq=False)
class Raster:
    """Errors on an even grid. The images are indexed [y, x]."""

    x: np.ndarray
    y: np.ndarray
    error: np.ndarray  # in degrees
    decided: np.ndarray  # whether the sign of the gain is clear
    blank: np.ndarray | bool = False  # where no position is near enough to colour the pixel

    @property
    def points(self) -> np.ndarray:
        """Each pixel's position, [y, x, 2]."""
        return _grid_points(self.x, self.y)


def rasterise(
    offsets: np.ndarray, error: np.ndarray, decided: np.ndarray, floor: np.ndarray | None
) -> Raster:
    """Put the values at positions (..., 2) onto an even grid, unless they lie on one already.

    `floor` holds points (..., 2) that span the room's floor, if that is known.
    """
    if _is_even_grid(offsets):
        return Raster(x=offsets[0, :, 0], y=offsets[:, 0, 1], error=error, decided=decided)

    points = offsets.reshape(-1, 2)
    if len(points) < 3 or np.linalg.matrix_rank(points - points[0], tol=1e-6) < 2:
        raise ValueError("a map needs positions that span an area, and these lie on one line")

    x, y = _pixel_axes(points, floor)
    values = np.column_stack([error.ravel(), decided.ravel()])
    images, blank = _interpolate(points, values, _grid_points(x, y))
    error_image, decided_weight = np.moveaxis(images, -1, 0)
    return Raster(x, y, error_image, decided_weight > DECIDED_WEIGHT, blank)


def blurred(raster: Raster) -> Raster:
    """A smoother raster, with finer pixels if it had few. All of it counts as decided."""
    column_count = len(raster.x)
    blur_cells = max(MIN_BLUR_CELLS, column_count / BLURS_PER_WIDTH)
    refinement = max(1, PIXELS // (column_count - 1))

    # The logarithm is blurred, or large errors would spill over small ones.
    error = np.expm1(smoothed(np.log1p(raster.error), blur_cells, refinement))
    x = np.linspace(raster.x[0], raster.x[-1], error.shape[1])
    y = np.linspace(raster.y[0], raster.y[-1], error.shape[0])
    return Raster(x, y, error, np.ones(error.shape, bool), raster.blank)


def loss_image(raster: Raster, conventional: float) -> np.ndarray:
    """An image that is negative where A gains and positive where it loses, for a border at 0.

    `conventional` is the error without A.
    """
    relative_loss = (raster.error - conventional - TIE_DEG) / max(conventional, MIN_REFERENCE_DEG)
    # Losses can be far larger than gains, so they are capped before the blur.
    loss = smoothed(np.clip(relative_loss, -1, 1), len(raster.x) / BORDER_BLURS_PER_WIDTH)
    if raster.decided.all():
        return loss

    from scipy import ndimage

    # A patch without one decided pixel may be chance, so it takes the sign of its surroundings.
    for sign in 1, -1:
        patch_numbers, _ = ndimage.label(sign * loss > 0)  # 0 outside the patches of this sign
        in_decided_patch = np.isin(patch_numbers, patch_numbers[raster.decided])
        loss[(patch_numbers > 0) & ~in_decided_patch] *= -1
    return loss


def _grid_points(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.stack(np.meshgrid(x, y), axis=-1)


def _is_even_grid(offsets: np.ndarray) -> bool:
    """Whether positions are (rows, columns, 2), with x and y rising in equal steps."""
    if offsets.ndim != 3 or min(offsets.shape[:2]) < 2:
        return False
    x = offsets[0, :, 0]
    y = offsets[:, 0, 1]
    return _rises_evenly(x) and _rises_evenly(y) and np.allclose(offsets, _grid_points(x, y))


def _rises_evenly(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return steps[0] > 0 and np.allclose(np.diff(steps), 0)


def _pixel_axes(points: np.ndarray, floor: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """The pixels' x and y. They span the points (n, 2), or the floor if the points nearly do."""
    spanned = points
    if floor is not None:
        corners = floor.reshape(-1, 2)
        if np.all(np.ptp(points, axis=0) > NEARLY_WHOLE_FLOOR * np.ptp(corners, axis=0)):
            spanned = corners
    x, y = np.linspace(spanned.min(axis=0), spanned.max(axis=0), PIXELS).T
    return x, y


def _interpolate(
    points: np.ndarray, values: np.ndarray, pixels: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Values (n, k) at points (n, 2) as images [y, x, k], and which pixels no point reaches.

    A pixel within a small triangle of points is interpolated. Any other takes the nearest value.
    """
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import Delaunay, KDTree

    # Every point reaches as far as the loneliest one is from its nearest neighbour.
    tree = KDTree(points)
    neighbour_distances, _ = tree.query(points, k=2)  # the nearest of the two is the point itself
    reach = max(neighbour_distances.max(), MIN_REACH * np.ptp(points, axis=0).max())

    mesh = Delaunay(points)
    corners = points[mesh.simplices]
    longest_edges = distance(corners, np.roll(corners, 1, axis=1)).max(axis=1)
    spans_gap = longest_edges > 2 * reach

    # This solves a tiny system for each triangle. On a busy computer, BLAS's threads would wait for
    # each other every time, for seconds in all.
    with one_blas_thread():
        triangles = mesh.find_simplex(pixels)  # −1 outside all of them
    takes_nearest = (triangles < 0) | spans_gap[triangles]

    nearest_distances, nearest = tree.query(pixels)
    interpolated = LinearNDInterpolator(mesh, values)(pixels)
    images = np.where(takes_nearest[..., None], values[nearest], interpolated)
    return images, nearest_distances > reach
