package ladder

import "testing"

func TestText(t *testing.T) {
	got := Text([]Step{
		{From: "phone", To: "router", Label: "INVITE +447700900101"},
		{From: "router", Label: "chose \x1b[2J"},
		{From: "router", To: "gateway", Label: "INVITE"},
		{From: "gateway", To: "phone", Label: "200"},
	})
	want := `phone                    router        gateway
  │─ INVITE +447700900101 ─▶│             │
  │                         ● chose \x1b[2J
  │                         │─ INVITE ───▶│
  │◀──────────────────────────────── 200 ─│
`
	if got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}
