package profile

import (
	"os"
	"testing"
)

func TestSourceName(t *testing.T) {
	for function, want := range map[string]string{
		"main.Pay":                               "main.Pay",
		"main.Pay.func1.2":                       "main.Pay",
		"main.Pay-range1":                        "main.Pay",
		"example.com/a.b/bank.(*Bank).Pay.func1": "bank.Bank.Pay",
		"main.Tm_Pay[...]":                       "main.Pay",
		"main.tm_body_pay_all":                   "main.pay_all",
		"main.tmx_clone3_a_b_c":                  "main.a_b.c",
		"main.Tm10_Collection_Add":               "main.Collection.Add",
		"main.TmView_List[...].Push":             "main.List.Push",
		"main.TmView_List[...].tm_body4_List_do": "main.List.do",
		"main.F.func1.tm_noClone8_7753[...].1":   "",
		"main.tm_callMethod3_ab61[...].func1":    "",
	} {
		if got := sourceName(function); got != want {
			t.Errorf("%s: got %q, want %q", function, got, want)
		}
	}
}

func TestTypeName(t *testing.T) {
	if got := TypeName(os.Stdout); got != "*os.File" {
		t.Errorf("got %q", got)
	}
}
