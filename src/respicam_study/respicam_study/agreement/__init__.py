"""How a camera agrees with a spirometer or ventilator."""
