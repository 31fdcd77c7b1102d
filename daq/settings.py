"""All settings, as one file holds them."""

from recordings.settings import FileSettings
from relay.settings import RelaySettings
from signals.generator_settings import GeneratorSettings


class Settings(RelaySettings):
    """The relay's settings, with those of its sources."""

    file: FileSettings = FileSettings()
    generator: GeneratorSettings = GeneratorSettings()
