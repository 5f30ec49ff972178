"""The shared vocabulary: settings, echoes, geometry and detections."""
