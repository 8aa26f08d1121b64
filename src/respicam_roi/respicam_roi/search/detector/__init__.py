"""Proposes where torsos are in an infrared picture, with a YOLO oriented-box network."""

from respicam_roi.search.detector.detection import Detection, Detector, load_detector

__all__ = ["Detection", "Detector", "load_detector"]
