require('shmorb').expose({ add: (a, b) => a + b });
