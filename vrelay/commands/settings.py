from vrelay.commands import common


def settings(settings: common.SettingsFile = None, overrides: common.Overrides = None) -> None:
    """Print a commented settings file. Keep it with: vrelay settings > my.toml"""
    from vrelay import api

    print(api.settings_text(common.given(settings, overrides)))
