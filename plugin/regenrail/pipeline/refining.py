def refined_shifts(work, rules, shifts):
    return iter(())


def polished_shifts(work, rules):
    return rules.lower * 0
