"""The colours of every picture and of the report. Okabe and Ito's set, for colour-blind readers."""

INK = "#1f2933"
MUTED = "#616e7c"
FAINT = "#b8c2cc"
GRID = "#e4e7eb"
BAND = "#f5f7fa"
TANK = "#cdeadf"
BLUE = "#0072b2"
SKY = "#56b4e9"
GREEN = "#009e73"
DARK_GREEN = "#00694c"  # For text.
AMBER = "#e69f00"
PURPLE = "#cc79a7"
RED = "#c81e1e"  # Kept for what breaks a rule.
SERIES = (BLUE, AMBER, GREEN, PURPLE, SKY, "#8c564b", "#5e3c99", "#8a9a00", "#17a2b8", "#7b8794")
