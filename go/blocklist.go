package fksdict

// The ranks of a block list's rules. The highest decides.
const (
	noRule = iota
	block
	exception
	importantBlock
	importantException
)

// A rule has one of an entry's two ranks: that for its own name, or that for the names under it.
// Its spelling depends on both.
type rule struct{ rank, own, under byte }

func (r rule) allows() bool { return r.rank == exception || r.rank == importantException }

func (f *file) rule(value span, own bool) (rule, error) {
	b, err := f.integer(span{value.at, 1})
	if err != nil {
		return rule{}, err
	}
	r := rule{rank: byte(b >> 4), own: byte(b & 15), under: byte(b >> 4)}
	if value.len != 1 || b == 0 || r.own > importantException || r.under > max(exception, r.own) {
		return rule{}, damaged(f.name, "the ranks at offset %d are impossible", value.at)
	}
	if own {
		r.rank = r.own
	}
	return r, nil
}

// rules spells all of an entry's rules.
func (f *file) rules(value span, name []byte) (rules []string, err error) {
	r, err := f.rule(value, false)
	if r.under != noRule {
		rules = append(rules, r.spell(name))
	}
	if r.rank = r.own; r.own != noRule && r.own != r.under {
		rules = append(rules, r.spell(name))
	}
	return rules, err
}

func (r rule) spell(name []byte) string {
	switch {
	case r.rank > r.own && r.rank == block:
		return "*." + string(name) + " CNAME ."
	case r.rank > r.own:
		return "*." + string(name) + " CNAME rpz-passthru."
	}
	text := "|" + string(name) + "^"
	if r.rank == r.under {
		text = "|" + text
	}
	if r.allows() {
		text = "@@" + text
	}
	if r.rank >= importantBlock {
		text += "$important"
	}
	return text
}
