package monitor

func (m *Monitor) OpenRecords() int { return len(m.open) }

// ListedWords returns each outcome and reason by which decisions are classed, with its role.
func ListedWords() (words [][2]string) {
	for _, kinds := range [][]decisionKind{fallbacks, loopsStopped} {
		for _, kind := range kinds {
			words = append(words, [2]string{kind.role, kind.outcome}, [2]string{kind.role, kind.reason})
		}
	}
	return words
}
