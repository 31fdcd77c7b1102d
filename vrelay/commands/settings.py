from vrelay.shell import options


def settings(
    settings: options.SettingsFile = None,
    overrides: options.Overrides = None,
    preset: options.Preset = None,
    code: options.Code = None,
) -> None:
    """Print a commented settings file. Keep it with: vrelay settings > my.toml"""
    from vrelay import api

    print(api.settings_text(options.given(settings, overrides, preset=preset, code=code)))
