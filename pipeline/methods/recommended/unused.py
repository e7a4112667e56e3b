"""Judgement that does not reach the ultimate is named, never passed over."""

from pipeline.core.triangle import BASES, SegmentData
from pipeline.methods.recommended.fallbacks import Anchor
from pipeline.methods.recommended.options import RecommendedOptions


def unused_judgement(data: SegmentData, anchor: Anchor, options: RecommendedOptions) -> list[str]:
    last_age = anchor.last_age
    read = set(last_age.centre.make_up.says) if last_age.centre else {last_age.basis}
    if anchor.fallback in ("case_reserves", "zeros"):
        read = set()
    # A fit on paid beside one on incurred need not speak of the other's tail.
    is_aside = last_age.basis == "paid" and "incurred" in read and not anchor.fallback
    warnings = []
    for basis in BASES:
        typed = options.paid_tail if basis == "paid" else options.incurred_tail
        is_other = basis != last_age.basis and not is_aside
        if is_other and typed not in (None, options.tail_on(last_age.basis)):
            way = f', or rests_on = "{basis}"' if getattr(data, basis) else ""
            warnings.append(
                f"{basis}_tail does not move the ultimate on {last_age.basis}. "
                f"For that, set {last_age.basis}_tail{way}."
            )
        picks = [str(pick.development) for pick in options.factors if pick.basis == basis]
        if picks and basis not in read:
            warnings.append(
                f"The {basis} factors picked at development {', '.join(picks)} are not used: "
                f"the ultimate does not rest on the {basis} pattern."
            )
        if basis not in read and any(each.basis == basis for each in options.exclude):
            warnings.append(
                f"The exclusions on {basis} are not used: the ultimate does not rest on the "
                f"{basis} pattern."
            )
    return warnings
