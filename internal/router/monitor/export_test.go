package monitor

func (m *Monitor) OpenRecords() int { return len(m.open) }
