"""A scenario with its files cut to what its flight needs, for a run folder or a worker."""

import io
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from cogradar.formats.images import standalone_copy
from cogradar.model.user_code import as_file
from cogradar.scenario.loader import scenario_stages, with_paths
from cogradar.scenario.schema import Scenario
from cogradar.world.site import read_map
from cogradar.world.traffic_files import recording_of, ways_near, ways_of

Keep = Callable[[str, bytes], str]
"""Is given a name for a file and its content, keeps it, and answers with the name that it has taken."""


def portable_tables(scenario: Scenario, keep: Keep) -> dict[str, Any]:
    """Tables that give the same flight, and name only the files that `keep` was given."""
    tables = scenario.model_dump(mode="json", exclude_none=True)
    tables["processing"] |= {key: as_file(tables["processing"][key]) for key in ("detector", "suppression")}
    cut = {name: tables["scene"].pop(name) for name in _CUTS if name in tables["scene"]}
    stages = cache(lambda: [stage for _, stage in scenario_stages(scenario)])

    @cache
    def keep_named(name: str) -> str:
        """The file of the user's own method, of some roads or of a backscatter map, which an event may have named."""
        path = Path(name)
        if path.suffix == ".py":
            return keep("method.py", path.read_bytes())
        uses = [(stage, road) for stage in stages() for road in stage.scene.roads if road.path == path]
        if not uses:
            suffix, content = standalone_copy(path)
            return keep(f"backscatter-map{suffix}", content)
        near = np.any([ways_near(stage, road) for stage, road in uses], axis=0)
        return keep("roads.geojson", ways_of(uses[0][1]).only(near).to_geojson())

    tables = with_paths(tables, keep_named)
    for name, table in cut.items():
        tables["scene"][name] = table | _CUTS[name](stages(), name, keep)
    return tables


def _cut_raster(stages: list[Scenario], name: str, keep: Keep) -> dict[str, Any]:
    raster, content = read_map(stages[0], getattr(stages[0].scene, name)).raster, io.BytesIO()
    np.save(content, raster.values)
    placing = {"pixel_m": raster.pixel_m, "center_m": np.mean(raster.spans_m, axis=1).tolist()}
    return placing | {"path": keep(f"{name.replace('_', '-')}.npy", content.getvalue())}


def _cut_trajectories(stages: list[Scenario], name: str, keep: Keep) -> dict[str, Any]:
    """If no vehicle comes near, the first is kept, since a file without any is refused."""
    recordings = [recording_of(stage, getattr(stage.scene, name)) for stage in stages]
    vehicles = sorted({number for each in recordings for number in each.vehicles.tolist()}) or [0]
    return {"start_s": recordings[0].start_s, "path": keep(f"{name}.csv", recordings[0].fixes.to_csv(vehicles))}


_CUTS = {"elevation": _cut_raster, "land_cover": _cut_raster, "trajectories": _cut_trajectories}
