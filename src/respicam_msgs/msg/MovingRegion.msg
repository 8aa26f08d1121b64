# A connected part of the surface that moves one way.

bool outward
float64 area_cm2
float64[] centre_mm
float64 displacement_mm
