package milenage

import (
	"encoding/hex"
	"fmt"
	"testing"
)

func unhex(text string) block {
	data, _ := hex.DecodeString(text)
	return block(data)
}

// The values are test set 1 of 3GPP TS 35.208.
var (
	testKeys = FromOP(unhex("465b5ce8b199b49faa5f0a2ee238a6bc"), unhex("cdc202d5123e20f62b6d676ac72cb318"))
	testRAND = unhex("23553cbe9637a89d218ae64dae47bf35")
)

const testSQN, testAMF = 0xff9bb4d0b607, 0xb9b9

func TestThePublishedVector(t *testing.T) {
	res, ck, ik := testKeys.Response(testRAND)
	auts := testKeys.AUTS(testRAND, testSQN)
	for name, pair := range map[string][2]string{
		"OPc":         {fmt.Sprintf("%x", testKeys.OPc), "cd63cb71954a9f4e48a5994e37a02baf"},
		"f1 and f1*":  {fmt.Sprintf("%x", testKeys.f1(testRAND, testSQN, testAMF)), "4a9ffac354dfafb3" + "01cfaf9ec4e871e9"},
		"f2":          {fmt.Sprintf("%x", res), "a54211d5e3ba50bf"},
		"f3":          {fmt.Sprintf("%x", ck), "b40ba9a3c58b2a05bbf0d987b21bf8cb"},
		"f4":          {fmt.Sprintf("%x", ik), "f769bcd751044604127672711c6d3441"},
		"f5 in AUTN":  {fmt.Sprintf("%x", testKeys.AUTN(testRAND, testSQN, testAMF)), fmt.Sprintf("%xb9b94a9ffac354dfafb3", testSQN^0xaa689c648370)},
		"f5* in AUTS": {fmt.Sprintf("%x", auts[:6]), fmt.Sprintf("%x", testSQN^0x451e8beca43b)},
	} {
		if pair[0] != pair[1] {
			t.Errorf("%s is %s, want %s", name, pair[0], pair[1])
		}
	}
}

func TestOnlyGenuineTokensPass(t *testing.T) {
	autn, auts := testKeys.AUTN(testRAND, 7, testAMF), testKeys.AUTS(testRAND, 9)
	for _, want := range []bool{true, false} {
		if sqn, genuine := testKeys.CheckAUTN(testRAND, autn); sqn != 7 || genuine != want {
			t.Errorf("AUTN gave %d, %v", sqn, genuine)
		}
		if sqn, genuine := testKeys.CheckAUTS(testRAND, auts); sqn != 9 || genuine != want {
			t.Errorf("AUTS gave %d, %v", sqn, genuine)
		}
		autn[15]++
		auts[13]++
	}
}
