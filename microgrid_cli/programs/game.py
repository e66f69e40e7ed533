"""The game between the utility, which leads, and households, which follow."""

from microgrid_cli.programs.base import Context, Program
from microgrid_cli.programs.quota import Quota
from microgrid_cli.programs.rebate import Rebate


def build(context: Context) -> Program:
    return Quota(context) if context.settings.game.contract == "quota" else Rebate(context)
