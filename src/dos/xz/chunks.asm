; LZMA2: a run of chunks, each stored or packed with LZMA. ES:DI is the window's throughout.

; A chunk's first byte. Each value is the lowest of its kind.
CHUNK_END            equ 0
CHUNK_STORED_FIRST   equ 1              ; "first" chunks start a new dictionary
CHUNK_STORED         equ 2
CHUNK_PACKED         equ 80h
CHUNK_NEW_STATE      equ 0A0h
CHUNK_NEW_PROPERTIES equ 0C0h
CHUNK_PACKED_FIRST   equ 0E0h
CHUNK_SIZE_BITS      equ 1Fh            ; the top of a packed chunk's size

PROPERTIES           equ LITERAL_CONTEXT_BITS   ; lc = 3, lp = 0, pb = 0: all that xz-dos uses
LARGEST_PACKED_CHUNK equ 10000h
LONGEST_CHUNK_HEADER equ 6

        section .bss
packed_left     resd 1                  ; of the chunk's input, beyond `input_stop`
input_stop      resw 1                  ; where the chunk or the buffer ends
has_state       resb 1
previous_byte   resb 1

        section .text
; Unpacks the chunks from `input_next`, and leaves that after their end.
unpack_chunks:
        call    start_window
        mov     byte [has_state], 0
.chunk: call    read_chunk_byte
        cmp     al, CHUNK_END
        je      .end
        cmp     al, CHUNK_PACKED
        jae     .packed
        cmp     al, CHUNK_STORED
        ja      damaged
        call    copy_stored
        jmp     .chunk
.packed:
        call    unpack_packed
        jmp     .chunk
.end:   mov     cx, di
        call    hand_on
        call    note_proved
        push    ds
        pop     es
        ret

copy_stored:
        xor     eax, eax
        call    read_chunk_size
        xchg    edx, eax
.more:  call    fill_input
        mov     si, [input_next]
        mov     cx, [input_end]
        sub     cx, si
        movzx   ecx, cx
        mov     ax, WINDOW_STEP
        sub     ax, di
        cmp     cx, ax
        jbe     .fits_step
        mov     cx, ax
.fits_step:
        cmp     ecx, edx
        jbe     .fits_chunk
        mov     cx, dx
.fits_chunk:
        sub     edx, ecx
        shr     cx, 1
        rep movsw
        adc     cx, cx
        rep movsb
        mov     [input_next], si
        mov     al, [si - 1]
        mov     [previous_byte], al
        call    settle_window
        test    edx, edx
        jnz     .more
        ret

; AL is the chunk's first byte.
unpack_packed:
        mov     bl, al
        and     eax, CHUNK_SIZE_BITS
        call    read_chunk_size
        mov     [unpacked_left], eax
        xor     eax, eax
        call    read_chunk_size
        mov     [packed_left], eax
        cmp     bl, CHUNK_PACKED_FIRST
        jb      .same_dictionary
        mov     byte [previous_byte], 0
.same_dictionary:
        cmp     bl, CHUNK_NEW_PROPERTIES
        jb      .same_properties
        call    read_chunk_byte
        cmp     al, PROPERTIES
        jne     damaged
.same_properties:
        cmp     bl, CHUNK_NEW_STATE
        jb      .same_state
        call    reset_model
        mov     byte [has_state], 1
.same_state:
        cmp     byte [has_state], 0
        je      damaged
        mov     ax, [input_next]
        mov     [input_stop], ax
        call    start_range
        call    decode_symbols
        call    finish_range
        mov     ax, [input_next]
        cmp     ax, [input_stop]
        jne     damaged
        cmp     dword [packed_left], 0
        jne     damaged
        ret

; Shifts two more bytes into EAX, and adds the 1 that sizes are stored without. Preserves the other registers.
read_chunk_size:
        shl     eax, 8
        call    read_chunk_byte
        shl     eax, 8
        call    read_chunk_byte
        inc     eax
        ret

; Returns it in AL. Preserves the other registers.
read_chunk_byte:
        call    fill_input
        push    si
        mov     si, [input_next]
        lodsb
        mov     [input_next], si
        pop     si
        ret

; Moves `input_stop` on, once it has been reached. Preserves every register.
extend_packed_input:
        call    fill_input
        push    eax
        movzx   eax, word [input_end]
        sub     ax, [input_next]
        cmp     eax, [packed_left]
        jbe     .take
        mov     eax, [packed_left]
        test    ax, ax
        jz      damaged
.take:  sub     [packed_left], eax
        add     ax, [input_next]
        mov     [input_stop], ax
        pop     eax
        ret

; Makes sure of one unread byte. Preserves every register.
fill_input:
        pushad
        mov     ax, [input_next]
        cmp     ax, [input_end]
        jne     .done
        mov     cx, di                  ; the next read may be the bad one
        and     cx, -BLOCK_SIZE
        call    hand_on
        call    note_proved
        push    es
        push    ds
        pop     es
        mov     cx, 1
        call    need_input
        pop     es
.done:  popad
        ret
