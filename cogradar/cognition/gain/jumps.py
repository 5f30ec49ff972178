"""Sudden changes in gain, which move the level of all the ground that two successive images share."""

import numpy as np

from cogradar.model.units import Array
from cogradar.processing.imaging.backscatter import BackscatterImage

_LEAST_JUMP_DB = 1.2
_SPREAD_DB = 0.55
"""The standard deviation of a jump's measured size, which speckle sets."""
_DARKEST_DB = -22.0
"""Darker ground is too near the noise to follow."""
_LEAST_OVERLAP = 30
_EVERY = 4


class GainJumps:
    """A rise is believed only as far as it undoes a fall, so that a change in the ground cannot flatter the radar.

    A fall is believed only on its own. The sea's drift shifts its image in the beam, which reads as a fall every time.
    """

    def __init__(self) -> None:
        self.total_db = 0.0
        self._before_fall_db: float | None = 0.0
        """The total to go back to if another fall follows; None after a comparison that showed none."""
        self._places_m, self._levels_db = np.zeros((0, 3)), np.zeros(0)

    @property
    def spread_db(self) -> float:
        return _SPREAD_DB if self.total_db else 0.0

    def follow(self, image: BackscatterImage, level_db: Array, whole: Array) -> None:
        """Compares the levels of the `whole` windows with those of the last image at the same places."""
        offsets_m = (self._places_m - image.aperture.position_m) @ image.aperture.ground_axes.T
        columns, rows = np.rint((offsets_m - [image.along_m[0], image.across_m[0]]) / image.pixel_m).astype(int).T
        inside = (rows >= 0) & (rows < whole.shape[0]) & (columns >= 0) & (columns < whole.shape[1])
        shared = rows[inside], columns[inside]
        now_db, then_db = level_db[shared], self._levels_db[inside]
        changes_db = (now_db - then_db)[whole[shared] & (now_db + then_db > 2 * _DARKEST_DB)]
        if changes_db.size >= _LEAST_OVERLAP:
            low_db, change_db, high_db = np.quantile(changes_db, [0.2, 0.5, 0.8])
            self._weigh(float(change_db), everywhere=low_db * high_db > 0)
        rows, columns = (_EVERY * each for each in np.nonzero(whole[::_EVERY, ::_EVERY]))
        self._places_m = image.aperture.ground_point(image.along_m[columns], image.across_m[rows])
        self._levels_db = level_db[rows, columns]

    def _weigh(self, change_db: float, *, everywhere: bool) -> None:
        falls = everywhere and change_db < -_LEAST_JUMP_DB / 2
        if falls and self._before_fall_db is not None:
            self.total_db = self._before_fall_db
            return
        self._before_fall_db = self.total_db if falls else None
        if abs(change_db) > _LEAST_JUMP_DB and everywhere:
            self.total_db = min(self.total_db + change_db, 0)
