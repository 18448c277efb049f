"""The base of Model B's studies that repeat a paper."""

from jedc import InputError, KrusellSmith


class PaperStudy:
    """A study whose numbers the report holds against published ones, so it takes only their calibration."""

    preset = "B"

    def validate(self, economy: KrusellSmith) -> None:
        if economy != KrusellSmith.preset(self.preset):
            raise InputError(f"this study repeats a paper: run it with --economy {self.preset} and no --set")
