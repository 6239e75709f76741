package ladder

import "testing"

func TestText(t *testing.T) {
	got := Text([]Step{
		{"phone", "router", "INVITE +447700900101"},
		{"router", "", "chose \x1b[2J"},
		{"router", "gateway", "INVITE"},
		{"gateway", "phone", "200"},
	})
	want := `phone                    router        gateway
  │─ INVITE +447700900101 ─▶│             │
  │                         ● chose ?[2J  │
  │                         │─ INVITE ───▶│
  │◀──────────────────────────────── 200 ─│
`
	if got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}
