"""The `[cognition]` table."""

from typing import Annotated, Literal

from pydantic import Field

from cogradar.model.section import AnyCase, Section
from cogradar.model.setting import MOST_VIRTUAL_CHANNELS

Part = Literal["wavelets", "classes", "gip", "covariances", "prediction", "look-ahead", "emitter-patterns", "memory"]


class Thresholds(Section):
    """Every threshold of the cognitive rules."""

    pixel_m: float = Field(default=3, ge=0.1, le=100)
    """The pixel of the SAR image that is segmented. A radar of coarser resolution gets larger pixels and windows."""
    texture_window_m: float = Field(default=27, ge=1, le=2000)
    """The side of the square over which a pixel's features are averaged."""
    class_distance_db: float = Field(default=3, gt=0, le=100)
    """A pixel farther than this from every class is unclassified."""
    merge_distance_db: float = Field(default=1.5, ge=0, le=100)
    """Classes nearer than this to each other become one, unless both have names."""
    sub_block_m: float = Field(default=100, ge=1, le=1e5)
    """The side of the sub-blocks for which α1 is found."""
    unclassified_ratio: float = Field(default=0.25, ge=0, le=1000)
    """γc of (64): the ratio of unclassified to classified pixels above which α1 = 1."""
    test_area_m: float = Field(default=40, ge=1, le=1e5)
    """The side of the area under test, which lies on the beam's axis."""
    training_factor: float = Field(default=2, ge=0.1, le=100)
    """α2 = 1 needs this many training cells for each weight."""
    prior_fit_db: float = Field(default=2.5, gt=0, le=60)
    """α3 = 1 needs a stored covariance whose power in every direction is this close to the training cells'."""
    fewest_class_cells: int = Field(default=12, ge=1, le=100_000)
    """A class with fewer cells than this in a Doppler block joins the class nearest in level."""
    contaminated_fraction: float = Field(default=0.1, ge=0, le=1)
    """Where GIP excises over this share of the cells, a stored covariance may fit the blocks beside instead."""
    least_stored_cnr_db: float = Field(default=3, ge=-30, le=100)
    """A covariance is stored only from cells whose clutter is this far over the noise."""
    prior_support_factor: float = Field(default=10, gt=0, le=1000)
    """The most that a stored covariance is worth in the blend, in training cells for each weight."""
    ideal_loss_db: float = Field(default=6, gt=0, le=10)
    """The ideal filter has the fewest channels that lose no more than this at the mission's slowest speed."""
    notch_width_ratio: float = Field(default=1.5, ge=0.1, le=100)
    """λDNB of (69): the limit on the notch's width at −10 dB over the ideal one's."""
    notch_depth_difference_db: float = Field(default=20, ge=0, le=200)
    """λDN of (69): the limit on the difference in depth from the ideal notch."""
    notch_offset_fraction: float = Field(default=0.5, ge=0, le=100)
    """The limit on the notch's distance from zero velocity, as a share of the mission's slowest speed."""
    bandwidth_step: float = Field(default=2, gt=1, le=100)
    """The factor by which γ2 widens the band."""
    guard_band_hz: float = Field(default=5e6, ge=0, le=1e9)
    """The distance that γ3 keeps from interference."""
    prf_margin: float = Field(default=1.1, ge=1, le=10)
    """A PRF that breaks (48) or (49) is moved this factor inside the bound."""
    patience: int = Field(default=3, ge=1, le=1000)
    """`learning`, without a reference target: the acquisitions for which a cheaper setting must be predicted to do."""
    release_margin: float = Field(default=1.2, ge=1, le=100)
    """`learning`, without a reference target: the factor by which a cheaper setting must satisfy the paper's rules."""
    most_virtual_channels: int = Field(default=5, ge=1, le=MOST_VIRTUAL_CHANNELS)
    """`learning`, without a reference target: the most virtual channels that it makes of a physical one; 1 is none."""
    margin_db: float = Field(default=0.2, ge=0, le=30)
    """`learning`: the SINR that a setting must have to spare, for the errors that the radar cannot measure."""
    margin_spreads: float = Field(default=1.1, ge=0, le=10)
    """`learning`: and so many standard deviations more, of its predictions and of the gain that it has found."""
    first_spread_db: float = Field(default=0.3, gt=0, le=30)
    """`learning`: that deviation, for a radar that the memory does not know."""
    least_prf_factor: float = Field(default=1.8, ge=0, le=100)
    """`learning`: it chooses no PRF under this many clutter bandwidths, since folded ground gives false alarms."""
    least_located_share: float = Field(default=0.98, ge=0, le=1)
    """`learning`: its channels must place this share of its weaker detections, and its PRF this share of the speeds."""
    least_saving: float = Field(default=0.06, ge=0, lt=1)
    """`learning`: a setting that will do is left only for one that is cheaper by this share."""
    emitter_risk: float = Field(default=0.2, ge=0, lt=1)
    """`learning`: the probability that it accepts of the emitters changing so that the mission is missed."""
    hopping_risk: float = Field(default=0.06, ge=0, lt=1)
    """`learning`: the same, while an emitter hops in no pattern that it has found."""
    shortfall_slack: float = Field(default=0.01, ge=0, lt=1)
    """`learning`: where nothing meets the mission, it takes the cheapest setting that is this near to the best."""
    context_cnr_db: float = Field(default=6, gt=0, le=200)
    """`learning`: an episode is distrusted if the clutter differs from its own by more than this."""
    context_tolerance: float = Field(default=0.1, gt=0, le=10)
    """`learning`: radars and missions whose constants differ by more than this share are different."""
    least_trust: float = Field(default=0.5, ge=0, le=1)
    """`learning`: an episode or a pattern is used while its trust, which halves on failure, is above this."""
    map_fit_db: float = Field(default=2, gt=0, le=100)
    """`learning`: the map of a site is dropped where its clutter differs from what is seen by more on average."""
    false_alarm_sightings: int = Field(default=4, ge=2, le=1000)
    """`learning`: so many detections at one place, in most of the looks at it, mark it as giving false alarms."""
    without: tuple[Annotated[Part, AnyCase], ...] = ()
    """The parts of the cognitive block to leave out, for an ablation."""

    @property
    def window_pixels(self) -> int:
        """The odd number of pixels nearest to the texture window."""
        return max(1, int(self.texture_window_m / self.pixel_m / 2)) * 2 + 1
