; The older part of a large window: a second ring, in extended memory. It is reached only through the XMS
; driver's moves, which work under EMM386 and Windows too.
;
; It ends RECENT_SIZE before the step being filled. So it overlaps the first ring by more than a match, and each
; match lies wholly in one of the two.

RECENT_SIZE     equ 320 * 1024
MEMORY_UNIT_KB  equ 128                 ; of INDEX_MEMORY
FAR_COPY_SIZE   equ 512                 ; a move is dear, and a far match is often followed by a repeat
NO_FAR_COPY     equ 80000000h

struc move
.length         resd 1                  ; even
.from_handle    resw 1                  ; 0 for conventional memory, where an offset is a far pointer
.from           resd 1
.to_handle      resw 1
.to             resd 1
endstruc

        section .bss
xms_driver      resd 1
xms_handle      resw 1
needed_kb       resw 1
free_kb         resw 1
extended_size   resd 1                  ; 0 unless `xms_handle` is held
extended_next   resd 1                  ; where the next step goes
far_copy_offset resd 1
request         resb move_size
far_copy        resb FAR_COPY_SIZE

        section .text
; Takes AL units, or exits.
claim_extended_memory:
        mov     ah, MEMORY_UNIT_KB
        mul     ah
        mov     [needed_kb], ax
        test    ax, ax
        jz      .done
        mov     ax, XMS_INSTALLED
        int     INT_MULTIPLEX
        cmp     al, XMS_IS_THERE
        jne     .no_driver
        push    es
        mov     ax, XMS_GET_DRIVER
        int     INT_MULTIPLEX
        mov     [xms_driver], bx
        mov     [xms_driver + 2], es
        pop     es
        mov     dx, [needed_kb]
        mov     ah, XMS_ALLOCATE
        call    far [xms_driver]
        test    ax, ax
        jz      .too_little
        mov     [xms_handle], dx
        movzx   eax, word [needed_kb]
        shl     eax, 10
        mov     [extended_size], eax
        add     eax, RECENT_SIZE
        mov     [farthest_match], eax
.done:  ret
.no_driver:
        say     'This set needs ', NUMBER, needed_kb, ' KB of extended memory, and no XMS driver is loaded.', CR, LF, \
                'Put DEVICE=C:\DOS\HIMEM.SYS in CONFIG.SYS and restart the PC.'
        jmp     .or_host
.too_little:
        mov     ah, XMS_QUERY_FREE
        call    far [xms_driver]
        mov     [free_kb], ax           ; the largest block
        say     'This set needs ', NUMBER, needed_kb, ' KB of extended memory, and ', NUMBER, free_kb, ' KB are free.', \
                CR, LF, 'Unload SMARTDRV or a RAM disk, or give EMM386 less.'
.or_host:
        fail    'Or make the set again with a smaller --dos-memory, or with none.'

; DOS does not take extended memory back from a program that ends.
close_decoder:
        cmp     dword [extended_size], 0
        je      .done
        mov     dword [extended_size], 0
        mov     dx, [xms_handle]
        mov     ah, XMS_FREE
        call    far [xms_driver]
.done:  ret

; A step has begun: saves the one that will be overwritten after it. Changes EAX.
move_step_out:
        cmp     dword [extended_size], 0
        je      .done
        mov     eax, [step_offset]
        sub     eax, RECENT_SIZE + WINDOW_STEP
        jae     .in_ring
        add     eax, DICTIONARY_SIZE
.in_ring:
        shr     eax, 4
        add     ax, [window_start]
        shl     eax, 16
        mov     [request + move.from], eax
        mov     word [request + move.from_handle], 0
        mov     ax, [xms_handle]
        mov     [request + move.to_handle], ax
        mov     dword [request + move.length], WINDOW_STEP
        mov     eax, [extended_next]
        mov     [request + move.to], eax
        add     eax, WINDOW_STEP
        cmp     eax, [extended_size]
        jb      .move
        xor     eax, eax
.move:  mov     [extended_next], eax
        mov     dword [far_copy_offset], NO_FAR_COPY
        jmp     send_request
.done:  ret

; Points FS:SI at a copy of the CX + 1 bytes that lie `distances` + 1 back. Changes EAX.
fetch_far_source:
        lea     eax, [edi + RECENT_SIZE - 1]
        sub     eax, [distances]
        add     eax, [extended_next]
        jns     .in_ring
        add     eax, [extended_size]
.in_ring:
        push    eax
        sub     eax, [far_copy_offset]
        cmp     eax, FAR_COPY_SIZE - (LONGEST_MATCH + 1)
        pop     eax
        jbe     .copied
        call    fill_far_copy
.copied:
        sub     ax, [far_copy_offset]
        add     ax, far_copy
        xchg    si, ax
        push    ds
        pop     fs
        ret

; From offset EAX or just before it, and on round the ring's end. Preserves every register.
fill_far_copy:
        pushad
        and     al, ~3
        mov     [far_copy_offset], eax
        mov     bx, [xms_handle]
        mov     [request + move.from_handle], bx
        mov     word [request + move.to_handle], 0
        mov     word [request + move.to], far_copy
        mov     [request + move.to + 2], ds
        mov     edx, FAR_COPY_SIZE
.part:  mov     [request + move.from], eax
        mov     ecx, [extended_size]
        sub     ecx, eax
        cmp     ecx, edx
        jbe     .fits
        mov     ecx, edx
.fits:  mov     [request + move.length], ecx
        call    send_request
        add     [request + move.to], cx
        xor     eax, eax
        sub     dx, cx
        jnz     .part
        popad
        ret

; Preserves every register: a driver need not keep the high words.
send_request:
        pushad
        push    es
        mov     si, request
        mov     ah, XMS_MOVE
        call    far [xms_driver]
        cld
        test    ax, ax
        pop     es
        popad
        jz      .failed
        ret
.failed:
        push    ds
        pop     es
        fail    'The XMS driver failed to move extended memory. Try with HIMEM.SYS alone.'
