gate link a,b { cx a,b; t b; cx a,b; }
