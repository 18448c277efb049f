"""The household core, on which every solver and the referee are built. It serves any number of states and rows."""
