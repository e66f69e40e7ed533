"""The game is played between the utility, which leads, and households, which follow.

The households' equations are in `households`, and the two contracts' in `quota` and `rebate`.
"""

from microgrid_cli.programs.base import Context, Program
from microgrid_cli.programs.quota import Quota
from microgrid_cli.programs.rebate import Rebate


def build(context: Context) -> Program:
    """Build the game under the contract that the scenario chooses."""
    if context.settings.game.contract == "quota":
        return Quota(context)
    return Rebate(context)
